from django.urls import path

from portal.operations.health import healthz

urlpatterns = [path("healthz", healthz, name="healthz")]
