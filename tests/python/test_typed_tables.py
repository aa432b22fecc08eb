"""One problem, as the usual libraries write it and hold it."""

import csv
import json
import warnings
import zipfile

import duckdb
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pytest
import scipy.sparse as sp

import lowstretch as ls

NAMINGS = [
    int,
    "u{}".format,
    lambda k: "abcdefghijkl"[k] * 4,
    lambda k: 1_300_000_000_000_000_000 + int(k),
    lambda k: f"Zoë {'ABCDEFGHIJKL'[k]}. O'Neil",
]


def saved(write, name):
    def save(table, folder):
        write(table, folder / name)
        return folder / name

    return save


def as_r(table, path, **options):
    table = table.set_axis([str(k + 1) for k in range(len(table))])
    table.to_csv(path, quoting=csv.QUOTE_NONNUMERIC, **options)


def shuffled(table):
    return table.set_axis(np.arange(len(table))[::-1] * 7 + 100)


TABLES = {
    "frame": lambda t, _: t,
    "filtered frame": lambda t, _: shuffled(t),
    "nullable": lambda t, _: t.convert_dtypes(),
    "categories": lambda t, _: t.astype({t.columns[0]: "category"}),
    "arrow": lambda t, _: pa.Table.from_pandas(shuffled(t)),
    "batches": lambda t, _: pa.Table.from_pandas(t).to_reader(2),
    "polars": lambda t, _: pl.from_pandas(t),
    "duckdb": lambda t, _: duckdb.from_df(t),
    "csv": saved(pd.DataFrame.to_csv, "t.csv"),
    "bare csv": saved(lambda t, p: t.to_csv(p, index=False), "t.csv"),
    "filtered csv": saved(lambda t, p: shuffled(t).to_csv(p), "t.csv"),
    "reset twice": saved(lambda t, p: t.reset_index().to_csv(p), "t.csv"),
    "no corner": saved(lambda t, p: t.to_csv(p, index_label=False), "t.csv"),
    "no header": saved(lambda t, p: t.to_csv(p, sep="\t", header=False, index=False), "t.tsv"),
    "german excel": saved(
        lambda t, p: t.to_csv(p, sep=";", decimal=",", index=False, encoding="cp1252"), "t.csv"
    ),
    "unicode text": saved(
        lambda t, p: t.to_csv(p, sep="\t", index=False, encoding="utf-16"), "t.txt"
    ),
    "write.csv": saved(as_r, "t.csv"),
    "write.table": saved(lambda t, p: as_r(t, p, sep=" ", index_label=False), "t.txt"),
    "workbook": saved(
        lambda t, p: t.astype(dict.fromkeys(t.select_dtypes(int), str)).to_excel(p), "t.xlsx"
    ),
    "json": saved(lambda t, p: t.to_json(p, orient="records"), "t.json"),
    "jsonl": saved(lambda t, p: t.to_json(p, orient="records", lines=True), "t.jsonl"),
    "parquet": saved(lambda t, p: shuffled(t).to_parquet(p), "t.parquet"),
    "indexed parquet": saved(
        lambda t, p: t.set_index(t.columns[0]).to_parquet(p, compression="gzip"), "t.parquet"
    ),
    "polars parquet": saved(lambda t, p: pl.from_pandas(t).write_parquet(p), "t.parquet"),
    "duckdb parquet": saved(lambda t, p: duckdb.from_df(t).write_parquet(str(p)), "t.parquet"),
    "feather": saved(pd.DataFrame.to_feather, "t.feather"),
    "polars ipc": saved(lambda t, p: pl.from_pandas(t).write_ipc(p, compression="zstd"), "t.arrow"),
    "ipc stream": saved(lambda t, p: pl.from_pandas(t).write_ipc_stream(p), "t.arrows"),
}


def as_networkx(table):
    return nx.from_pandas_edgelist(
        table.set_axis(["source", "target", "weight"], axis=1), edge_attr=True
    )


def as_igraph(table):
    return igraph.Graph.TupleList(
        [(str(u), str(v), w) for u, v, w in table.itertuples(index=False)], weights=True
    )


GRAPHS = TABLES | {
    "adjacency": saved(lambda t, p: nx.to_pandas_adjacency(as_networkx(t)).to_csv(p), "g.csv"),
    "stacked": saved(
        lambda t, p: (
            nx.to_pandas_adjacency(as_networkx(t), nonedge=np.nan)
            .stack()
            .dropna()
            .reset_index()
            .to_csv(p, index=False)
        ),
        "g.csv",
    ),
    "numbered": saved(lambda t, p: t.set_axis(range(3), axis=1).to_csv(p, index=False), "g.csv"),
    "edgelist": saved(lambda t, p: nx.write_edgelist(as_networkx(t), p, delimiter="\t"), "g.txt"),
    "gml": saved(lambda t, p: nx.write_gml(as_networkx(t), p), "g.gml"),
    "graphml": saved(lambda t, p: nx.write_graphml(as_networkx(t), p), "g.graphml"),
    "gexf": saved(lambda t, p: nx.write_gexf(as_networkx(t), p), "g.gexf"),
    "node-link": saved(
        lambda t, p: p.write_text(json.dumps(nx.node_link_data(as_networkx(t)))), "g.json"
    ),
    "cytoscape": saved(
        lambda t, p: p.write_text(json.dumps(nx.cytoscape_data(as_networkx(t)))), "g.json"
    ),
    "igraph graphml": saved(lambda t, p: as_igraph(t).write_graphml(str(p)), "g.graphml"),
    "igraph gml": saved(lambda t, p: as_igraph(t).write_gml(str(p)), "g.gml"),
}


def edges_of(graph):
    rows = ls.read_graph(graph).to_frame().itertuples(index=False)
    return {(frozenset([str(u), str(v)]), w) for u, v, w in rows}


@pytest.mark.parametrize("way", GRAPHS)
def test_every_way_of_saving_gives_the_same_result_or_a_message(way, tmp_path):
    """Under the usual headings there is no room for doubt."""
    rng = np.random.default_rng(27)
    for name, is_usual in ((name, usual) for name in NAMINGS for usual in (True, False)):
        nodes = [name(k) for k in rng.permutation(12)]
        rows = [
            (nodes[k], nodes[(k + step) % 12], k + step / 4) for step in (1, 3) for k in range(12)
        ]
        network = ls.read_graph(rows)

        def check(job, rows, usual, other, network=network, is_usual=is_usual):
            table = pd.DataFrame(rows, columns=(usual if is_usual else other).split())
            expected = job(pd.DataFrame(rows, columns=usual.split()))
            given = GRAPHS[way](table, tmp_path)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                found = job(given)
            assert found == expected or (caught and not (is_usual and way in TABLES)), table

        check(edges_of, rows, "source target weight", "boss clerk hours")
        assert edges_of(rows) == {(frozenset([str(u), str(v)]), w) for u, v, w in rows}
        if way not in TABLES:
            continue
        labels = [(nodes[k], ["red", "blue"][k % 2]) for k in range(5)]
        check(lambda t, g=network: ls.read_seeds(t, g), labels, "node community", "pupil house")
        values = [(nodes[k], k + 0.5) for k in range(5)]
        check(
            lambda t, g=network: ls.solve(g, {}, fixed=t).x.tolist(),
            values,
            "node volts",
            "station volts",
        )
        check(
            lambda t, g=network: ls.pagerank(g, t).values.tolist(),
            values,
            "node weight",
            "page share",
        )


def test_ids_keep_their_type():
    for ids in ([1, 2, 3], ["1", "2", "3"], [2**63 + 1, 2**63 + 2, 2**63 + 3]):
        kind = pa.uint64() if ids[0] == 2**63 + 1 else None
        table = pa.table({"u": pa.array(ids[:2], kind), "v": pa.array(ids[1:], kind)})
        assert ls.read_graph(table).nodes == ls.read_graph(table.to_pandas()).nodes == ids


def test_large_ids_in_an_array_stay_apart(tmp_path):
    edges = 1_300_000_000_000_000_000 + np.array([[0, 1], [1, 2], [2, 3]])
    np.save(tmp_path / "g.npy", edges)
    assert (
        ls.read_graph(tmp_path / "g.npy").nodes
        == ls.read_graph(edges).nodes
        == np.unique(edges).tolist()
    )


def test_other_arrow_types_are_read_or_named():
    table = duckdb.sql(
        "select * from (values ('a', 'b', 1.25), ('b', 'c', 2.5)) t(source, target, weight)"
    )
    assert ls.read_graph(table).adjacency.sum() == 7.5
    labels = pl.DataFrame({"node": ["a"], "community": [["x", "y"]]})
    with pytest.raises(ValueError, match=r"row 1.*List"):
        ls.read_seeds(labels)
    found = ls.affinity([(0, 1), (1, 2)], pa.chunked_array([["x", None], ["y"]]))
    assert found.values[1] == pytest.approx([0.5, 0.5])


def test_a_file_that_expands_too_far_is_refused(tmp_path):
    zeros = pa.table({"u": np.zeros(40_000_000, np.int64)})
    pa.feather.write_feather(zeros, tmp_path / "g.arrow", compression="zstd", chunksize=len(zeros))
    pl.from_arrow(zeros).select("u", v="u").write_parquet(tmp_path / "g.parquet")
    for name in ("g.arrow", "g.parquet"):
        with pytest.raises(ValueError, match="expands more than"):
            ls.read_graph(tmp_path / name)


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_a_binary_matrix_is_read_as_it_was_saved(form, tmp_path):
    a = sp.random_array((300, 300), density=0.5, rng=1, format="csr")
    sp.save_npz(tmp_path / "a.npz", a.asformat(form))
    assert (ls.read_graph(tmp_path / "a.npz", directed=True).adjacency != a).nnz == 0
    system = sp.diags_array(a.sum(axis=1) + 1) - a
    sp.save_npz(tmp_path / "a.npz", system.asformat(form))
    assert ls.solve(tmp_path / "a.npz", system @ np.arange(300)).x == pytest.approx(
        np.arange(300), abs=1e-4
    )


PATH = [(0, 1), (1, 2), (2, 3)]


def test_a_frame_of_values_is_matched_by_name():
    b = pd.DataFrame({"node": [3, 0, 1, 2], "b": pd.array([1, -1, 0, 0], "Int64")})
    assert ls.solve(PATH, b).x.ravel() == pytest.approx([-1.5, -0.5, 0.5, 1.5])


def test_a_float_for_each_node_is_its_weight():
    ranks = ls.pagerank(PATH, np.array([0.0, 0, 0, 1])).values
    assert ranks == pytest.approx([0.101, 0.238, 0.358, 0.302], abs=1e-3)


def test_minus_one_is_no_label_also_as_text():
    labels = ["cat", "-1", "-1", "dog"]
    with pytest.warns(UserWarning, match="no label"):
        assert ls.affinity(PATH, pd.Series(labels)).communities == ["cat", "dog"]
    assert ls.affinity(PATH, np.array(labels)).communities == ["cat", "dog"]


def test_the_keys_of_a_multigraph_are_no_weights():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 3), (3, 4)])
    for edges in (graph.edges, graph.edges(keys=True, data=True)):
        assert ls.read_graph(edges).adjacency.nnz == 8
    with pytest.warns(UserWarning, match="4 edges have the weight 0"):
        ls.read_graph(list(graph.edges))


def test_a_frame_has_headings_whatever_they_are():
    seeds = pd.DataFrame({"author_id": [0, 3], "venue": ["a", "b"]})
    assert ls.read_seeds(seeds, PATH) == {0: {"a": 1}, 3: {"b": 1}}


def test_an_encoding_can_be_named(tmp_path):
    (tmp_path / "g.txt").write_bytes("Łódź Gdańsk\n".encode("iso-8859-2"))
    assert ls.read_graph(tmp_path / "g.txt", encoding="latin2").nodes == ["Łódź", "Gdańsk"]
    assert ls.read_seeds(tmp_path / "g.txt", encoding="latin2") == {"Łódź": {"Gdańsk": 1}}


def test_a_zip_is_read_or_its_obstacle_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "g.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("g.txt", "a b\n")
    assert ls.read_graph(tmp_path / "g.zip").nodes == ["a", "b"]
    locked = bytearray((tmp_path / "g.zip").read_bytes())
    locked[6] |= 1
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    (tmp_path / "g.zip").write_bytes(locked)
    with pytest.raises(ValueError, match="password"):
        ls.read_graph(tmp_path / "g.zip")


def test_gaps_truth_values_and_fractions_keep_their_meaning(tmp_path):
    gaps = nx.to_pandas_adjacency(nx.Graph([("a", "b"), ("b", "c")]), nonedge=np.nan)
    assert ls.read_graph(gaps.convert_dtypes()).adjacency.sum() == 4
    b = pd.DataFrame({"on": [True, False, False, False], "more": [2.0, 0, 0, 0]})
    assert ls.solve(PATH, b, fixed={3: 0}).x[0] == pytest.approx([3, 6])
    seeds = pd.DataFrame({"who": [0, 3], "side": ["a", "b"], "p": [0.5, 1]})
    seeds.to_csv(tmp_path / "s.csv")
    for given in (seeds.set_axis([2, 1]), tmp_path / "s.csv"):
        assert ls.read_seeds(given, PATH) == {0: {"a": 0.5}, 3: {"b": 1}}
