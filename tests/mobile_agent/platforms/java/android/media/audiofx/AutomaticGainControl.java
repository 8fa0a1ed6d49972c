package android.media.audiofx;

public class AutomaticGainControl extends AudioEffect {
    public static boolean isAvailable() { return standin.Phone.hasEffects; }
    public static AutomaticGainControl create(int session) { return session == 7 ? new AutomaticGainControl() : null; }
}
