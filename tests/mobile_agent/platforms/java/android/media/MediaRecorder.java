package android.media;

public class MediaRecorder {
    public static class AudioSource {
        public static final int UNPROCESSED = 90, VOICE_RECOGNITION = 91;
    }
}
