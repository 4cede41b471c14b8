"""Starting the board."""

import gc
import ipaddress
import socket
import threading
from collections.abc import Iterable

import uvicorn

from pyomo_process.console import say
from pyomo_process.planning.conflicts import conflicts
from pyomo_process.planning.desk import Desk
from pyomo_process.planning.store import MASTER, Store
from pyomo_process.plant import InputError

from .accounts import Accounts, new_password
from .app import create_app
from .routes.common import Board

_FIRST_NAME, _FIRST_SOLVE = "admin", 10.0
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"The board cannot listen on {host}, port {port}: {cause}. Try another --port."
        ) from None
    # Otherwise each answer waits 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(store: Store, listener: socket.socket, names: Iterable[str], reset: str | None) -> None:
    """`names` are other host names to answer to. The planner `reset` gets a new password."""
    board = Board(store, accounts := Accounts(store))
    if not accounts.planners():
        accounts.save(_FIRST_NAME, _FIRST_NAME, "admin", (), password := new_password())
        say(f"Log in as {_FIRST_NAME} with the password {password}\nIt is not shown again.")
    elif reset:
        accounts.set_password(reset, password := new_password())
        say(f"Log in as {reset} with the password {password}")
    address, port = listener.getsockname()[:2]
    is_local = ipaddress.ip_address(address).is_loopback
    hosts = {*_LOOPBACK, address, *map(str.lower, names)} if is_local or names else None
    if not is_local:
        say("Others can reach this address, and HTTP is not encrypted. See the manual.", aside=True)
    _get_ready(board)
    shown = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else address
    say(
        f"The board is at http://{f'[{shown}]' if ':' in shown else shown}:{port}/ (Ctrl-C ends it)"
    )
    config = uvicorn.Config(create_app(board, hosts), log_level="warning", server_header=False)
    uvicorn.Server(config).run([listener])


def _get_ready(board: Board) -> None:
    plan, revision = board.store.latest()
    conflicts(plan)
    # The collector would otherwise walk a large plan again and again, in the middle of requests.
    gc.freeze()
    if not (plan.jobs or revision):
        admin = next(each for each in board.accounts.planners().values() if each.role == "admin")
        desk = Desk(board.store, admin)
        board.solves.start(desk, MASTER, set(plan.layout.all_sites), _FIRST_SOLVE)
    elif plan.is_network:
        from pyomo_process.campaigns.walker import compile_kernel

        threading.Thread(target=compile_kernel, daemon=True).start()
