package android.media;

public class AudioFormat {
    public static final int CHANNEL_IN_MONO = 20, ENCODING_PCM_16BIT = 21;
}
