"""A made-up software company. Its people have roles that the data never names."""

from itertools import cycle

SCHEMA = """\
reportsTo(person, person)
approves(person, service)
commitsTo(person, service)
filesBugsOn(person, service)
onCallFor(person, service)
dependsOn(service, service)
"""
TEAMS = ("billing", "search", "login", "mail", "maps", "chat", "ads", "video", "shop", "news")
_NAMES = """
Ada Bo Cy Dara Eli Fay Gus Hana Ivo Jo Kai Lea Mo Nia Oli Pia Quin Rae Sam Tia Uma Vic Wen Xia Yan
Zoe Abe Bea Cal Dov Eve Finn Gia Hal Ida Jan Kim Lou Max Ned Ora Pat Ria Sol Ted Una Val Wes Yui
Zed Ari Ben Cleo Dan Ema Fox Gil Hugo Ines Jude Kit Liv Mia Noa Omar Pam Ravi Sia Tom Ugo Vera
Will Yara Zia Alma Bram Cora Dev Ezra Fern Gwen Hope Iris Joel Kara Leon Mira Nils Opal Per Rosa
Sven Tess Ula Vito Wyn Yves Zara Anil Bess Cato Dina
"""


def company() -> tuple[list[str], dict[str, list[str]]]:
    """Return the atoms, and the people who were given each role."""
    names = iter(_NAMES.split())
    atoms: list[str] = []
    roles: dict[str, list[str]] = {"lead": [], "developer": [], "tester": [], "operator": []}
    for team, developers in zip(TEAMS, cycle((4, 3, 4, 5)), strict=False):
        services = f"{team}-api", f"{team}-web"
        sizes = {"lead": 2, "developer": developers, "tester": 2, "operator": 2}
        staff = {role: [next(names) for _ in range(size)] for role, size in sizes.items()}
        for role, verb in zip(
            roles, ("approves", "commitsTo", "filesBugsOn", "onCallFor"), strict=True
        ):
            roles[role] += staff[role]
            atoms += [
                f"{verb}({person}, {service})" for person in staff[role] for service in services
            ]
        for person in staff["developer"] + staff["tester"]:
            atoms += [f"reportsTo({person}, {lead})" for lead in staff["lead"]]
        atoms.append(f"dependsOn({team}-web, {team}-api)")
    # Real data has gaps. These are the facts that the rules should find missing.
    gaps = {
        f"commitsTo({roles['developer'][-1]}, {TEAMS[-1]}-web)",
        f"reportsTo({roles['tester'][-3]}, {roles['lead'][-3]})",
    }
    return [atom for atom in atoms if atom not in gaps], roles
