from importlib import import_module

from django.contrib.admin.apps import SimpleAdminConfig

# Each registers signal receivers or checks as it is imported.
LISTENERS = (
    "portal.accounts.events",
    "portal.accounts.idle",
    "portal.accounts.second_factor",
    "portal.operations.checks",
)


class OperatorAdminConfig(SimpleAdminConfig):
    """Without discovery, so no library's admin pages (allauth's show second-factor secrets) appear by themselves."""

    default_site = "portal.operations.admin_site.OperatorSite"

    def ready(self) -> None:
        super().ready()
        for module in LISTENERS:
            import_module(module)
