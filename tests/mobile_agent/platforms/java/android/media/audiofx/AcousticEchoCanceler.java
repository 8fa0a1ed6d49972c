package android.media.audiofx;

public class AcousticEchoCanceler extends AudioEffect {
    public static boolean isAvailable() { return standin.Phone.hasEffects; }
    public static AcousticEchoCanceler create(int session) { return session == 7 ? new AcousticEchoCanceler() : null; }
}
