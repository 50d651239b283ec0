"""A page's forms, filled in and sent as a browser would."""

from html.parser import HTMLParser


class Forms(HTMLParser):
    def __init__(self, reply):
        super().__init__()
        self.forms, self.buttons, self.offered, self._label = [], {}, {}, None
        self.feed(reply.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append((given["action"], {}))
        elif tag == "button":
            self._button, self._label = given, ""
        elif tag == "input" and given["type"] != "file":
            self._field(given["name"], given, given["type"] in ("text", "hidden"))
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option":
            self._field(self._select, given, is_sent=False)

    def _field(self, name, given, is_sent):
        self.offered.setdefault(name, []).append(given["value"])
        if is_sent or "checked" in given or "selected" in given:
            self.forms[-1][1].setdefault(name, []).append(given["value"])

    def handle_data(self, text):
        if self._label is not None:
            self._label += text

    def handle_endtag(self, tag):
        if tag == "button":
            self.buttons[" ".join(self._label.split())] = (self._button, *self.forms[-1])
            self._label = None


def press(site, reply, label, answers=None):
    """Only fields that the page has can be filled in."""
    forms = Forms(reply)
    button, action, fields = forms.buttons[label]
    assert set(answers or ()) <= set(forms.offered), list(forms.offered)
    own = {button["name"]: button["value"]} if "name" in button else {}
    return site.client.post(button.get("formaction", action), data=fields | own | (answers or {}))
