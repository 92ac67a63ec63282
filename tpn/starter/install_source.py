"""Where a CI machine can get tpn. It is not on PyPI, so a bare name is never an answer."""

import json
import os
import re
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit

from tpn.errors import Diagnostic, Location, input_error

FORMS = "give git+https://HOST/PATH@COMMIT, the URL of a wheel or an archive, or a path inside the folder"
_REMOTE = re.compile(r"(?:(?:git|hg|svn|bzr)\+(?:https?|ssh)|https?|git\+git)://", re.IGNORECASE)


@dataclass(frozen=True)
class InstallSource:
    """An argument for `pip install`, empty if none is known."""

    argument: str = ""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def python(self) -> str | None:
        """The one version of Python that a wheel with this name is built for."""
        tag = re.search(r"-cp3(\d+)-cp3\d+-[^/]*\.whl(?:#|$)", self.argument)
        return f"3.{tag[1]}" if tag else None


def install_source(given: str | None, folder: Path) -> InstallSource:
    """`given`, or else the remote address that this copy was installed from. Raises InputError."""
    if given is None:
        return _remote(_recorded_url()) or InstallSource()
    if not given.isprintable() or "${{" in given:  # GitHub would evaluate it.
        raise input_error("--source cannot hold a control character or `${{`", hint=FORMS)
    if "://" not in given:
        return _local(given, folder)
    if source := _remote(given):
        return source
    raise input_error("--source is not an address that pip can use on another machine", hint=FORMS)


def _recorded_url() -> str:
    """From the installer's direct_url.json (PEP 610), pinned to the commit or hash that it records."""
    try:
        record = json.loads(metadata.distribution("tpn").read_text("direct_url.json") or "{}")
        url, fragments = str(record["url"]), []
        if vcs := record.get("vcs_info"):
            parts = urlsplit(url.removeprefix(f"{vcs['vcs']}+"))
            url = f"{vcs['vcs']}+" + parts._replace(path=f"{parts.path}@{vcs['commit_id']}").geturl()
        elif digest := record["archive_info"].get("hashes", {}).get("sha256"):
            fragments.append(f"sha256={digest}")
        if subdirectory := record.get("subdirectory"):
            fragments.append(f"subdirectory={subdirectory}")
    except (metadata.PackageNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return ""
    return url + ("#" + "&".join(fragments) if fragments else "")


def _remote(url: str) -> InstallSource | None:
    try:
        parts = urlsplit(url)
    except ValueError:
        return None
    if not (_REMOTE.match(url) and parts.hostname and url.isprintable()) or "${{" in url:
        return None
    host, over_ssh = parts.netloc.rpartition("@")[2], parts.scheme.endswith("ssh")
    user = f"{parts.username}@" if over_ssh and parts.username else ""
    public = parts._replace(netloc=user + host, query="")  # A signed link has its secret in the query.
    warnings = []
    if public != parts:
        hint = "if the address is private, add them to TPN_SOURCE from a secret of the repository"
        warnings.append(Diagnostic("the credentials or the query of tpn's address were left out", hint=hint))
    if over_ssh:
        warnings.append(Diagnostic("the workflow needs an SSH key to fetch tpn", hint="or use git+https://"))
    return InstallSource(public.geturl(), tuple(warnings))


def _local(given: str, folder: Path) -> InstallSource:
    root = Path(os.path.realpath(folder))
    found = [Path(os.path.realpath(path)) for path in (folder / given, given) if os.path.exists(path)]
    found = [path for path in found if os.path.isfile(path) or os.path.isfile(path / "pyproject.toml")]
    if not found:
        message = "--source is neither a URL nor a wheel, an archive or a source folder on this machine"
        raise input_error(message, hint=f"tpn is not on PyPI; {FORMS}")
    for path in found:
        if path.is_relative_to(root):
            return InstallSource(f"./{path.relative_to(root).as_posix()}")
    hint = f"copy it into {root} and commit it"
    raise input_error("CI cannot see this: it is outside the folder", Location(given), hint)
