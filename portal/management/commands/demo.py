from django.conf import settings

from portal.demo.seeding import ACCESS_FILE, prepare_demo
from portal.management.commands import serve


class Command(serve.Command):
    help = "Like serve, with simulated patients. An empty data folder is seeded; a second start keeps the data."

    def prepare(self) -> None:
        self.access = prepare_demo()

    def how_to_sign_in(self) -> str:
        logins = [f"  {who:14} {entry['login']:28} {entry['password']}" for who, entry in self.access.items()]
        return "\n".join(
            [
                "Everyone in this demo is simulated. Logins and passwords:",
                *logins,
                f"API tokens and pairing codes are in {settings.DATA_DIR / ACCESS_FILE}",
            ]
        )
