package android.app;

public class Activity extends android.content.Context {
    public android.view.Window getWindow() { return new android.view.Window(); }

    public void runOnUiThread(Runnable action) throws InterruptedException {
        Thread thread = new Thread(action, "ui");
        thread.start();
        thread.join();
    }
}
