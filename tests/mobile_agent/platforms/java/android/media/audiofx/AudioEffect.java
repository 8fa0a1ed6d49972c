package android.media.audiofx;

import standin.Phone;

public class AudioEffect {
    private boolean enabled = true;

    public int setEnabled(boolean on) { Phone.call("effect-set"); enabled = on || Phone.effectsStuckOn; return 0; }
    public boolean getEnabled() { return enabled; }
    public void release() { Phone.call("effect-release"); }
}
