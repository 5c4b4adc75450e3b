"""The commands that run sites and look after the store."""

import argparse
import ipaddress
import os
from pathlib import Path

from riskmon.arguments.shared import Commands


def add_operations(command: Commands) -> None:
    command("schema", "schema:schema", "print the site file's JSON Schema, for an editor's completion")
    run = command("run", "running:run", "pull the feeds once, recompute, store and alert", "sites", "db", "json")
    serve = command("serve", "serving:serve", "run the scheduler and the dashboard", "db", "port")
    add = serve.add_argument
    add("sites", metavar="SITE", type=Path, nargs="*", help="a site's folder")
    purpose = "serve every site in this folder, even none, and keep there those that are added in the browser"
    add("--sites", dest="home", metavar="DIR", type=Path, help=purpose)
    for flag, name, metavar, what in (
        ("--allow-host", "hosts", "HOST", "a host, such as a mail or database server,"),
        ("--allow-env", "variables", "NAME", "an environment variable"),
    ):
        purpose = f"{what} that a site's admin may name in the browser (can be repeated)"
        add(flag, dest=name, metavar=metavar, action="append", default=[], help=purpose)
    add("--host", default="127.0.0.1", metavar="H", help="the address to listen on (default: %(default)s)")
    add(
        "--public-url",
        metavar="URL",
        default=os.environ.get("RISKMON_PUBLIC_URL", ""),
        help="the address at which people reach riskmon, behind a proxy (default: $RISKMON_PUBLIC_URL)",
    )
    add(
        "--proxy",
        metavar="ADDRESS",
        type=_proxy,
        help="take the caller's address from X-Forwarded-For, in requests from this proxy (* for any)",
    )
    for each in (run, serve):
        add_cluster(each)
        each.add_argument("--log-format", choices=("text", "json"), default="text", help="(default: %(default)s)")
    backup = command("backup", "backups:backup", "copy the store to one file, even while it is in use", "db", "json")
    backup.add_argument("file", metavar="FILE", type=Path, help="a new file")
    restore = command("restore", "backups:restore", "fill an empty store from a backup", "db", "json")
    restore.add_argument("file", metavar="FILE", type=Path, help="a backup, or an SQLite store")


def add_cluster(command: argparse.ArgumentParser) -> None:
    command.add_argument("--cluster", metavar="ADDRESS", help="compute on this Dask cluster, as in tcp://HOST:8786")


def _proxy(text: str) -> str:
    try:
        return text if text == "*" else str(ipaddress.ip_address(text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not an IP address such as 127.0.0.1, or *.") from None
