"""Reading tables of known values."""

import pytest

import bnp
from experiments._campaign.reference import known_values
from tests.support.data import data_file

HEAD = 'instances = "a.txt"\ntime_limit = 1\nreference.file = "known.csv"\n'


def known(lab, table, config="[methods.m]", encoding="utf-8"):
    lab.write(HEAD + config, a="1")
    (lab.folder / "known.csv").write_bytes(table.encode(encoding))
    return {key[1]: (k.lower, k.upper) for key, k in known_values(lab.campaign()).items()}


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ("instance,bins\na,48\nb,3", (48, 48)),
        ("instance,lower_bound,upper_bound,proved\na,21,28,no", (21, 28)),
        ("instance,lower_bound,upper_bound\na.txt,,28", (None, 28)),
        ("Known values\r\n\r\nInstance;Lower bound;Upper bound;\r\n a ;1,5;2;\r\n;;;", (1.5, 2)),
        ('"optimum"\t"instance"\n"1e2"\t"a"\n# the end', (100, 100)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tables_as_people_save_them(lab, table, values, encoding):
    assert known(lab, table, encoding=encoding) == {"": values}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,value\na,1", "line 1: no header has a column named 'instance'"),
        ("instance,vehicles,distance\na,1,2", "cannot tell what the columns"),
        ("instance,best_known\na,1", "cannot tell what the columns"),
        ("instance,x\n\na,many", "line 3: 'many' is no plain number"),
        ("instance;x\na;1,234", "line 2: .*decimals or thousands"),
        ("instance,x\na,1,5", "line 2: this row has 3 cells"),
        ("instance,x\na,1\na,2", "line 3: 'a' is listed again"),
        ('instance,x\n"b,1\na,2\n', "not closed"),
        ("instance,lower_bound,upper_bound\na,3,2", "line 2: the lower bound 3 is above"),
    ],
)
def test_doubt_is_refused(lab, table, message):
    with pytest.raises(bnp.InputError, match=message):
        known(lab, table)


def test_the_config_may_name_the_column(lab):
    config = 'reference.upper_bound = "Distance"\n[methods.m]'
    assert known(lab, "instance,vehicles,distance\na,1,2", config) == {"": (None, 2)}


def test_values_hold_only_under_their_own_options(lab):
    config = "options.laps = 1\n[methods.m]\n[methods.n]\nsweep.options.size = [25, 50, 75]"
    assert known(lab, "instance,x\na,7", config) == {"laps=1": (7, 7)}
    by_size = known(lab, "instance,size,x\na,25,7\na,50,9", config)
    assert by_size == {"laps=1, size=25": (7, 7), "laps=1, size=50": (9, 9)}


def test_the_published_table_covers_its_instances(lab):
    home = data_file("stop-number/GEN_2_30_3-1.txt").parent
    paths = f"instances = '{home}/*.txt'\nreference = 'data:stop-number'\n"
    lab.write(paths + "time_limit = 1\n[methods.m]")
    values = known_values(lab.campaign())
    assert len(values) == 315
    assert (values["GEN_8_60_9-5", ""].lower, values["GEN_8_60_9-5", ""].upper) == (21, 28)
