package android.hardware;

import standin.Phone;

public class SensorManager {
    public static final int SENSOR_DELAY_GAME = 41;

    public Sensor getDefaultSensor(int type) {
        return Phone.hasSensor && type == Sensor.TYPE_PROXIMITY ? new Sensor() : null;
    }

    public boolean registerListener(SensorEventListener listener, Sensor sensor, int delay) {
        Phone.call("register");
        Phone.listener = listener;
        return true;
    }

    public void unregisterListener(SensorEventListener listener, Sensor sensor) {
        Phone.call("unregister");
        if (Phone.listener == listener) Phone.listener = null;
    }
}
