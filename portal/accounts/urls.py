"""allauth's routes are named one by one, so sign-up, e-mail changes and whatever a new version adds stay closed."""

from allauth.account import views as account
from allauth.mfa.base import views as second_factor
from allauth.mfa.recovery_codes import views as recovery_codes
from allauth.mfa.totp import views as totp
from django.urls import include, path, re_path

from portal.accounts import security
from portal.accounts.first_admin import first_admin
from portal.accounts.views import start

password = [
    path("change/", account.password_change, name="account_change_password"),
    path("reset/", account.password_reset, name="account_reset_password"),
    path("reset/done/", account.password_reset_done, name="account_reset_password_done"),
    path("reset/key/done/", account.password_reset_from_key_done, name="account_reset_password_from_key_done"),
    re_path(
        r"^reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
]
two_factor = [
    path("", security.security, name="mfa_index"),
    path("authenticate/", second_factor.authenticate, name="mfa_authenticate"),
    path("reauthenticate/", second_factor.reauthenticate, name="mfa_reauthenticate"),
    path("activate/", totp.activate_totp, name="mfa_activate_totp"),
    path("deactivate/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("recovery-codes/", recovery_codes.view_recovery_codes, name="mfa_view_recovery_codes"),
    path("recovery-codes/new/", recovery_codes.generate_recovery_codes, name="mfa_generate_recovery_codes"),
]
accounts = [
    path("login/", account.login, name="account_login"),
    path("logout/", account.logout, name="account_logout"),
    path("inactive/", account.account_inactive, name="account_inactive"),
    path("reauthenticate/", account.reauthenticate, name="account_reauthenticate"),
    path("password/", include(password)),
    path("2fa/", include(two_factor)),
    path("security/", security.security, name="account_security"),
    path("tokens/new/", security.new_token, name="account_new_token"),
    path("tokens/<int:token_id>/revoke/", security.end_token, name="account_revoke_token"),
]
urlpatterns = [
    path("", start, name="start"),
    path("setup/<str:secret>/", first_admin, name="first_admin"),
    path("accounts/", include(accounts)),
]
