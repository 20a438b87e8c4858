"""The requests of the page, made without a browser."""

import http.client
import json
from contextlib import closing
from urllib.parse import quote, urlsplit


def begin(address, path, body=None, **headers):
    url = urlsplit(address)
    connection = http.client.HTTPConnection(url.netloc, timeout=300)
    body = json.dumps(body).encode() if isinstance(body, dict) else body
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path if path[:1] == "/" else url.path + path, body, headers)
    return connection.getresponse()


def ask(address, path, body=None, **headers):
    with closing(begin(address, path, body, **headers)) as response:
        content, kind = response.read(), response.getheader("Content-Type")
    return response.status, json.loads(content.splitlines()[-1]) if "json" in kind else content


class Tab:
    """It shows one job, and names the state that it shows in each action."""

    def __init__(self, address, key):
        self.address, self.key = address, key
        self.reload()

    def reload(self):
        status, self.view = ask(self.address, f"jobs/{self.key}/state", {})
        assert status == 200, self.view
        return self.view

    def copy(self):
        return Tab(self.address, self.key)

    def begin(self, action, **message):
        return begin(self.address, f"jobs/{self.key}/{action}", message | {"stamp": self.view["stamp"]})

    def attempt(self, action, **message):
        status, answer = ask(self.address, f"jobs/{self.key}/{action}", message | {"stamp": self.view["stamp"]})
        if isinstance(answer, dict):
            answer = answer.get("result", answer)
            status = answer.get("status", 422) if status == 200 and "error" in answer else status
            self.view = answer if "stamp" in answer else self.view
        return status, answer

    def do(self, action, **message):
        status, answer = self.attempt(action, **message)
        assert status == 200, answer
        return answer

    def refusal(self, action, **message):
        return self.attempt(action, **message)[1]["error"]

    def choose(self, **values):
        return self.do("choose", values=values)

    def add(self, file):
        assert ask(self.address, f"jobs/{self.key}/add?name={quote(file.name)}", file.read_bytes())[0] == 200
        self.reload()

    def program(self):
        program = self.do("download", kind="gcode").decode()
        self.reload()
        return program

    def report(self):
        return json.loads(self.do("download", kind="json"))


def opened(address, file, is_part=False, **values):
    status, answer = ask(address, f"jobs?name={quote(file.name)}" + "&part=1" * is_part, file.read_bytes())
    assert status == 200, answer
    tab = Tab(address, answer["job"])
    tab.choose(**values)
    return tab
