import gc
import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

application = get_wsgi_application()

# A full garbage collection would walk every loaded module, and stall the page that happens to trigger it.
import_module(settings.ROOT_URLCONF)
gc.freeze()
