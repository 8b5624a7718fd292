"""A small PSS/E case in each version of the format.

Machine 1, a transformer, bus 3, a line, bus 4, a line, machine 2. In p.u. of 100 MVA the reactances in this
row are 0.15 (X'd), 0.1, 0.25, 0.3 and 0.2 (ZX), which add up to 1.
"""

SECTIONS = (
    *("bus", "load", "fixed_shunt", "generator", "branch", "switch", "transformer", "area", "dc", "vsc"),
    *("table", "multi_terminal", "multi_section", "zone", "transfer", "owner", "facts", "switched_shunt"),
    *("gne", "induction"),
)
GENROU = "1 'GENROU' 1  8 0.03 0.4 0.05\n  4 1 1.8 1.7 0.3\n  0.55 0.25 0.06 0 0 /\n"
GENCLS = "2 'GENCLS' 1  3 2 /\n"
TGOV1 = "1 'TGOV1' 1  0.05 0.5 1 0.1 2 7 0.5 /\n"
GAST = "2 'GAST' 1  0.04 0.4 0.1 3 0.9 2 1 0 0 /\n"
DYR = GENROU + TGOV1 + GENCLS + GAST


def generator(version, bus, power, rating, *, name="1", zx=0.2, xt=0, status=1):
    node = "0," * (version == 35)
    return f"{bus},'{name} ',{power},0,99,-99,1,0,{node}{rating},0,{zx},0,{xt},1,{status},100,9999,-9999"


def line(version, start, end, x, *, r=0, b=0, status=1):
    ratings = "'a line'," + "250," * 12 if version >= 34 else "250," * 3
    return f"{start},{end},'1 ',{r},{x},{b},{ratings}0,0,0,0,{status},1,0,1,1"


def winding(version, ratio, *, nominal=0, angle=0, table=0):
    ratings, node = "250," * (12 if version >= 34 else 3), "0," * (version == 35)
    return f"{ratio},{nominal},{angle},{ratings}0,0,{node}1.1,0.9,1.1,0.9,33,{table},0,0"


def transformer(impedances, *windings, buses="1,3,0", codes="1,1,1", magnetising="0,0", status=1):
    return "\n".join([f"{buses},'1 ',{codes},{magnetising},2,'T 1',{status},1,1", impedances, *windings])


def raw_text(version=33, more=None, **replaced):
    """The RAW file, with the records of some sections replaced, and with `more` in others."""
    sections = {
        "bus": [
            "1,'NORTH G',20,3,1,1,1,1,0",
            "2,'SOUTH G',230,2,2,1,1,1,-3",
            "3,'NORTH',230,1,1,1,1,1,-5",
            "4,'SOUTH',230,1,2,1,1,1,-8",
        ],
        "load": ["3,'1 ',1,1,1,90,0,0,0,0,0,1,1", "4,'1 ',1,2,1,60,0,0,0,0,0,1,1"],
        "generator": [generator(version, 1, 100, 200), generator(version, 2, 50, 100)],
        "branch": [line(version, 3, 4, 0.25), line(version, 4, 2, 0.3)],
        "transformer": [transformer("0,0.1,100", winding(version, 1), "1,0")],
    } | replaced
    lines = [f"0, 100.0, {version}, 0, 1, 50.0 / a comment", "It's a title", "0"]
    if version >= 34:
        lines = ["@!IC,SBASE,REV", *lines, "GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 ", "SET 1"', "0 /"]
    for name in SECTIONS:
        if name != "switch" or version >= 34:
            lines += [*sections.get(name, []), *(more or {}).get(name, []), f"0 / END OF {name} DATA"]
    return "\n".join([*lines, "Q", ""])


def report_of(imported):
    return " ".join(imported.report.split())
