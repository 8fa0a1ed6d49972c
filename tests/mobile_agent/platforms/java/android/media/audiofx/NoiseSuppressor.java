package android.media.audiofx;

public class NoiseSuppressor extends AudioEffect {
    public static boolean isAvailable() { return standin.Phone.hasEffects; }
    public static NoiseSuppressor create(int session) { return session == 7 ? new NoiseSuppressor() : null; }
}
