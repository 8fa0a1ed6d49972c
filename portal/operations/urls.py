from django.urls import include, path

from portal.operations.admin import site
from portal.operations.audit import audit
from portal.operations.health import healthz, metrics

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("metrics", metrics, name="metrics"),
    path("admin/", site.urls),
    path("audit/", include(([path("", audit, name="audit")], "operations"))),
]
