package android.os;

public class Vibrator {
    public boolean hasVibrator() { return true; }
    public void vibrate(long milliseconds) { throw new UnsupportedOperationException(); }
    public void vibrate(VibrationEffect effect) { standin.Phone.call("vibrate"); }
}
