"""Asks a running box over its local socket."""

import socket
from pathlib import Path
from typing import Any

import msgspec

from edge.errors import InputError
from edge.service.control_socket import TIMEOUT_S, Question, folders, short_path


class NotRunningError(InputError):
    def __init__(self, state_dir: Path) -> None:
        super().__init__(
            f"No box is running on {state_dir}. Start it (`systemctl start brainswitch`) or check --state-dir."
        )


def ask(state_dir: Path, action: str, **arguments: Any) -> dict[str, Any]:
    for folder in folders(state_dir):
        try:
            with socket.socket(socket.AF_UNIX) as client, short_path(folder) as path:
                client.settimeout(TIMEOUT_S)
                client.connect(path)
                client.sendall(msgspec.json.encode(Question(action, arguments)) + b"\n")
                with client.makefile("rb") as lines:
                    answer: dict[str, Any] = msgspec.json.decode(lines.readline())
        except (FileNotFoundError, NotADirectoryError, ConnectionError, msgspec.DecodeError):
            continue
        except PermissionError as error:
            raise InputError(f"No permission for {folder}. Use sudo, or join the group `brainswitch`.") from error
        except (TimeoutError, BlockingIOError) as error:
            raise InputError(f"The box on {state_dir} does not answer. Try again, or restart the service.") from error
        if "error" in answer:
            raise InputError(answer["error"])
        return answer
    raise NotRunningError(state_dir)
