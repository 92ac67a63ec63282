import tpn

PAIRS = "place a tokens 4\nplace b\ntransition pair { take 2 of a; put 3 of b }\n"


def test_markings_edges_and_bounds_are_counted():
    graph = tpn.marking_graph(tpn.parse(PAIRS))
    assert graph.markings == ((("a", 4),), (("a", 2), ("b", 3)), (("b", 6),))
    assert graph.edges == ((0, "pair", 1), (1, "pair", 2))
    assert (graph.most_in_place, graph.most_in_marking, graph.reason) == (6, 6, None)


def test_a_cut_graph_names_its_limit():
    graph = tpn.marking_graph(tpn.parse(PAIRS), limits=tpn.Limits(max_tokens=5))
    assert "--max-tokens" in graph.reason
    assert graph.most_in_marking == 5
