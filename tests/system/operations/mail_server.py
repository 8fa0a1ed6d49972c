from email import message_from_bytes

from aiosmtpd.controller import Controller


class MailServer:
    def __init__(self, port):
        self.port, self.received, self.controller = port, [], None

    def start(self):
        self.controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=60)
        self.controller.start()

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    async def handle_DATA(self, server, session, envelope):
        self.received.append(message_from_bytes(envelope.content).get_payload(decode=True).decode())
        return "250 OK"
