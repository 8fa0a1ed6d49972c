package android.media;

public class AudioManager {
    public static final String PROPERTY_SUPPORT_AUDIO_SOURCE_UNPROCESSED = "u";

    public String getProperty(String key) {
        return standin.Phone.unprocessed && key.equals(PROPERTY_SUPPORT_AUDIO_SOURCE_UNPROCESSED) ? "true" : null;
    }
}
