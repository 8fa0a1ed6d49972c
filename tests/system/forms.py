"""Sending a page's form to a running server."""

import re


def submit(client, path, **form):
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', client.get(path).text)[1]
    return client.post(path, data={"csrfmiddlewaretoken": token, **form})
