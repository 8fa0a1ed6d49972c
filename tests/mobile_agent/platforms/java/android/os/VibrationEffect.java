package android.os;

public class VibrationEffect {
    public static final int DEFAULT_AMPLITUDE = 50;

    public static VibrationEffect createOneShot(long milliseconds, int amplitude) { return new VibrationEffect(); }
}
