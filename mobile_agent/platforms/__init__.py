"""The hardware behind the test flow."""

import os

from mobile_agent.hardware import Platform


def current_platform(microphone_name: str | None = None) -> Platform:
    """Call from the main thread: only there can Android find the app's own classes."""
    if "ANDROID_ARGUMENT" in os.environ:  # Set by python-for-android.
        from mobile_agent.platforms.android import AndroidPlatform

        return AndroidPlatform()
    from mobile_agent.platforms.desktop import desktop_platform

    return desktop_platform(microphone_name)
