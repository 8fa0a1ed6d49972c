from allauth.account import forms as allauth_forms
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


class ResetPasswordForm(allauth_forms.ResetPasswordForm):
    def clean_email(self) -> str:
        email = super().clean_email()
        # An account without a password is waiting for its invitation, and a reset would be a way round that.
        self.users: list = [user for user in self.users if user.has_usable_password()]
        return email


class TokenForm(forms.Form):
    label = forms.CharField(label="What will use it?", help_text="Such as “Nightly export script”.", max_length=200)
