from baranov.families.declaration import Declaration, Option
from baranov.tables.roles.role import Role

DECLARATION = Declaration(
    name="growth",
    package=str(__package__),
    purpose="A straight line of girth on ring count.",
    columns="rings, girth",
    example="shells.csv",
    roles=(Role("rings", spellings="annuli"), Role("girth", spellings="circumference")),
    options=(Option("at-birth", "number", "The girth at no rings."),),
)
