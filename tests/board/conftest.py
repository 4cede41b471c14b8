import pytest
from argon2 import PasswordHasher

from pyomo_process.board.accounts import Accounts
from pyomo_process.board.routes.common import Board
from pyomo_process.planning.store import Store
from tests.plans import network

ROLES = {
    "admin": ("admin", []),
    "north": ("planner", ["North"]),
    "south": ("planner", ["South"]),
    "chain": ("chain", ["North", "South"]),
    "viewer": ("viewer", []),
}


@pytest.fixture
def board(tmp_path):
    """Each planner's password is their name, three times."""
    (store := Store(tmp_path / "plan.board")).create(network(), "Master", "")
    accounts = Accounts(store, PasswordHasher(1, 8, 1))
    for name, (role, sites) in ROLES.items():
        accounts.save("admin", name, role, sites, 3 * name)
    return Board(store, accounts)
