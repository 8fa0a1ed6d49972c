package android.os;

public class Build {
    public static final String MANUFACTURER = "Stand-in", MODEL = "One";
}
