from django.urls import include, path

from portal.accounts.first_admin import first_admin
from portal.accounts.views import start

urlpatterns = [
    path("", start, name="start"),
    path("setup/<str:secret>/", first_admin, name="first_admin"),
    path("accounts/", include("allauth.urls")),
]
