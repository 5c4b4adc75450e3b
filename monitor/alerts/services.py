"""Handing a message to a chat or paging service, through Apprise."""

import re
from importlib.util import find_spec

from riskmon.connectors.secrets import Secrets
from riskmon.connectors.trust import share_with_requests
from riskmon.monitor.alerts.letters import DeliveryError, Letter
from riskmon.monitor.alerts.messages import Message
from riskmon.monitor.site.alerts import Channel

NO_APPRISE = "Apprise is not installed. Install riskmon with its extra, as `riskmon[apprise]`."

_NOT_MARKUP = str.maketrans("<>[]", "‹›()")  # chat services make links and mentions of these, whatever they are told
# Teams runs lines together unless a blank one parts them. Apprise also takes the addresses that Teams itself gives out.
_TEAMS = re.compile(
    r"(workflows?|msteams)://|https://[^/]*\.(logic\.azure|powerplatform|webhook\.office)\.com[:/]", re.IGNORECASE
)


def notify(channel: Channel, letter: Letter, secrets: Secrets, now: float) -> None:
    if not find_spec("apprise"):
        raise DeliveryError(NO_APPRISE)
    import apprise

    share_with_requests()
    services, kind, url = apprise.Apprise(), _type_of(letter.message), secrets.read(channel.url_env)
    if not services.add(_always_sending(url, kind)):
        raise DeliveryError(f"the environment variable {channel.url_env} holds no URL that Apprise knows.")
    subject, text = (each.translate(_NOT_MARKUP) for each in (letter.message.subject, letter.message.text))
    lines = [*text.splitlines(), letter.id]
    text = "\n\n".join(filter(None, lines)) if _TEAMS.match(url) else "\n".join(lines)
    if not services.notify(text, subject, apprise.NotifyType(kind), apprise.NotifyFormat.TEXT):
        raise DeliveryError("the service could not be reached, or refused the message.")


def _type_of(message: Message) -> str:
    """A message's type in Apprise, from which a paging service takes its severity."""
    if message.what in ("recovered", "digest", "requested", "expiring"):
        return "success" if message.what == "recovered" else "info"
    return "failure" if message.level in ("action", "intolerable") and message.topic != "forecast" else "warning"


def _always_sending(url: str, kind: str) -> str:
    """The URL, with what Opsgenie and Jira need to take every message, unless it says otherwise.

    Apprise would add `info` and `success` to an alert that it remembers opening. As it remembers none, it would send
    nothing and report success.
    """
    if url.lower().startswith(("opsgenie://", "jira://")):
        for name, value in {"action": "new", "priority": {"failure": 1, "warning": 3}.get(kind, 5)}.items():
            if not re.search(f"[?&]{name}=", url, re.IGNORECASE):
                url += f"{'&' if '?' in url else '?'}{name}={value}"
    return url
