from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _


def new_password_field() -> forms.CharField:
    return forms.CharField(
        label=_("Choose a password"),
        help_text=_("At least 10 characters. Three or four words work well."),
        max_length=200,
        strip=False,
        validators=[validate_password],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class FirstAdminForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=200)
    login = forms.EmailField(label="E-mail address", max_length=150)
    password = new_password_field()
