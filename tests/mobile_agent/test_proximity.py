import pytest

from mobile_agent.proximity import Placement, Trace


@pytest.mark.parametrize(
    ("points", "max_range_cm", "verdict"),
    [
        ([(0, 5)], 5, "steady"),
        ([(0, 5), (2.5, 0), (2.8, 5)], 5, "moved"),
        ([(0, 5), (1, 0)], 5, "moved"),
        ([(0, 5), (0.5, 0), (1, 5)], 5, "steady"),
        ([(0, 8), (6, 0)], 8, "steady"),
        ([(0, 5.2), (3, 6.5)], 20, "steady"),
        ([(0, 5.2), (3, 9)], 20, "moved"),
        ([(0, 5.2), (1, 20)], 20, "moved"),
        ([], 5, "unknown"),
    ],
)
def test_only_movement_that_affects_the_blow_counts(points, max_range_cm, verdict):
    assert Placement(points, max_range_cm).verdict(2, 5) == verdict


@pytest.mark.parametrize(
    ("max_range_cm", "distance_cm", "near"), [(5, 0, True), (5, 5, False), (1, 1, False), (20, 4, True), (20, 6, False)]
)
def test_near_on_each_kind_of_sensor(max_range_cm, distance_cm, near):
    assert Trace(max_range_cm).is_near(distance_cm) == near


def test_a_flickering_sensor_gives_a_bounded_trace():
    points = [(step / 100, 5.0 * (step % 2)) for step in range(3000)]
    assert len(Placement(points, 5).to_dict("moved")["trace"]) == 100
