from django.urls import path

from portal.home.today import today

app_name = "home"
urlpatterns = [path("", today, name="today")]
