"""The roles and options that several families declare."""

from baranov.families.declaration import Option
from baranov.tables.roles.role import Role

YEAR = "year|years|yr"
DATE = "date|dates|datetime|datum|fecha"
RELEASE = "release|released|releases|rel|tagging|tagged|marking|marked|banding|banded"
RECOVERY = (
    "recovery|recoveries|recovered|recapture|recaptures|recaptured|recap|recaps|"
    "return|returns|returned"
)

CATCH_ROLE = Role(
    "catch",
    spellings=(
        "catches caught c removed removals numbercaught catchinnumber count landings "
        "漁獲尾数 漁獲量 漁獲数 捕獲数 採捕尾数 採捕数"
    ),
    phrases=("catch|catches|caught|removed|removals|landings|landed|harvest|obscat",),
    tallied=True,
    varies=True,
)
YEAR_ROLE = Role(
    "year",
    spellings="yr by byr broodyear spawningyear yearclass yrclass cohort 年 年度 年級 西暦",
    phrases=(f"{YEAR}|broodyr|année|jahr|año",),
    hints="brood cohort season",
    holds="years",
)
EFFORT_ROLE = Role(
    "effort",
    spellings="fishingeffort e nets traps hooks 努力量 漁獲努力量",
    phrases=(
        "effort|obseff",
        "day|days|hours|hrs|nights fished|fishing|boat|vessel|trap|net|angler|soak|dive|trawl",
        "nets|traps|pots|hooks|boats|vessels|ships",
    ),
    hints="duration hours hrs mins minutes sec seconds secs shock soak time",
    summed="amount",
)
DAY_ROLE = Role(
    "day",
    spellings=(
        "day days time t dayssincerelease daysafterrelease daysatlarge daysatliberty "
        "period week month tal timeatlarge 経過日数 放流後日数 日数 日 期間"
    ),
    phrases=(
        f"time|days|weeks|months|{YEAR} large|liberty|out|free|elapsed",
        f"time|day|days|weeks|months since|after|post {RELEASE}",
        "day|week|month|period",
    ),
    holds="anything",
)
START_ROLE = Role(
    "start",
    spellings="from daystart startday 開始 開始日",
    phrases=("start|begin day|date|period|time|week",),
    holds="anything",
)
END_ROLE = Role(
    "end",
    spellings="to dayend endday 終了 終了日",
    phrases=("end day|date|period|time|week",),
    holds="anything",
)
DATE_ROLE = Role(
    "date",
    spellings="retdate returndate recoverydate recapturedate surveydate 再捕日 日付 調査日",
    phrases=(
        DATE,
        f"{RECOVERY}|ret|rec {DATE}",
    ),
    holds="dates",
)
RELEASE_DATE_ROLE = Role(
    "release_date",
    spellings="reldate 放流日",
    phrases=(f"{RELEASE}|tag|mark {DATE}",),
    holds="dates",
)
RELEASED_ROLE = Role(
    "released",
    spellings="n releases numberreleased tagged marked 放流尾数 放流数",
    phrases=("released|releases|tagged|marked|banded",),
    holds="counts",
    summed="amount",
)
TIME_ROLES = (DAY_ROLE, START_ROLE, END_ROLE, DATE_ROLE, RELEASE_DATE_ROLE)

RELEASE_OPTIONS = (
    Option(
        "released",
        "released",
        "The number released, unless a column gives it; repeat for groups or batches.",
        repeats=True,
        label="Number released",
    ),
    Option("release-date", "text", "The date of release, where the table has dates.", "DATE"),
)


def natural_mortality(text: str) -> Option:
    return Option("natural-mortality", "word_or_number", text, words=("free",))
