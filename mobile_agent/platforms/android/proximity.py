"""The proximity sensor."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from jnius import PythonJavaClass, java_method

from mobile_agent.platforms.android import java


class _Listener(PythonJavaClass):
    __javainterfaces__ = ["android/hardware/SensorEventListener"]
    on_distance_cm: Callable[[float], None] | None = None

    @java_method("(Landroid/hardware/SensorEvent;)V")
    def onSensorChanged(self, event: Any) -> None:
        if (report := self.on_distance_cm) is not None:
            report(float(event.values[0]))

    @java_method("(Landroid/hardware/Sensor;I)V")
    def onAccuracyChanged(self, sensor: Any, accuracy: int) -> None:
        """Java requires this method; proximity has no use for it."""


class AndroidProximity:
    def __init__(self, manager: Any, sensor: Any) -> None:
        self._manager, self._sensor = manager, sensor
        self.max_range_cm = float(sensor.getMaximumRange())
        # Kept for good: an event that reaches a listener which Python has freed crashes the process.
        self._listener = _Listener()

    @classmethod
    def find(cls) -> "AndroidProximity | None":
        manager = java.system_service(java.Context.SENSOR_SERVICE, java.SensorManager)
        sensor = None if manager is None else manager.getDefaultSensor(java.Sensor.TYPE_PROXIMITY)
        return None if sensor is None else cls(manager, sensor)

    @contextmanager
    def watch(self, on_distance_cm: Callable[[float], None]) -> Iterator[None]:
        self._listener.on_distance_cm = on_distance_cm
        # A refused registration brings no events, which the flow treats as a stuck sensor.
        self._manager.registerListener(self._listener, self._sensor, java.SensorManager.SENSOR_DELAY_GAME)
        try:
            yield
        finally:
            self._manager.unregisterListener(self._listener, self._sensor)
            self._listener.on_distance_cm = None
