# docs/agent.md has the steps. They copy main.py, mobile_agent/ and spirometry/ into app/ beside this file.

[app]
title = Breathline
package.name = breathline
# Use a domain of your own before you publish: the package's name cannot be changed afterwards.
package.domain = example.clinic
version = 0.1.0

source.dir = app
source.include_exts = py,csv,json,txt

# No scipy, soundfile or PyAV: on the phone the engine needs numpy alone. httpx's own needs are spelt out.
requirements = python3,openssl,sqlite3,android,kivy,pyjnius,numpy,filelock,httpx,httpcore,h11,anyio,idna,certifi,typing_extensions

orientation = portrait
fullscreen = 0

android.permissions = RECORD_AUDIO,INTERNET,VIBRATE
android.api = 35
# Android 8: UNPROCESSED audio needs 24, and VibrationEffect 26.
android.minapi = 26
android.ndk_api = 26
android.archs = arm64-v8a,armeabi-v7a
# A backup would copy the token and the recordings to the cloud, and this phone's calibration to another phone.
android.allow_backup = False

[buildozer]
log_level = 1
warn_on_root = 1
