package android.hardware;

public class Sensor {
    public static final int TYPE_PROXIMITY = 40;

    public float getMaximumRange() { return 5f; }
}
