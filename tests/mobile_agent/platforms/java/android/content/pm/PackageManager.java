package android.content.pm;

public class PackageManager {
    public static final int PERMISSION_GRANTED = 70, PERMISSION_DENIED = 71;
}
