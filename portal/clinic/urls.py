from django.urls import path

from portal.clinic.worklist import worklist

app_name = "clinic"
urlpatterns = [path("", worklist, name="worklist")]
