"""Android, through pyjnius."""

from mobile_agent.platforms.android.phone import AndroidPlatform

__all__ = ["AndroidPlatform"]
