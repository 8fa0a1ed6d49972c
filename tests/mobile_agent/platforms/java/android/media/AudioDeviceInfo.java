package android.media;

public class AudioDeviceInfo {
    public static final int TYPE_BUILTIN_MIC = 30, TYPE_WIRED_HEADSET = 31;

    public int getType() { return standin.Phone.headset ? TYPE_WIRED_HEADSET : TYPE_BUILTIN_MIC; }
}
