//! Files as other programs and people save them: each is read rightly, noted or refused.

use lowstretch_io::{CodePage, GraphReader, Layout, MembershipReader, Names, Opener, read_block};

use crate::graphs::read;
use crate::memberships::listed;
use crate::{assert_refused, edges, source};

#[test]
fn graphs_from_other_programs_are_read() {
    for (name, text, expected) in [
        ("pandas.csv", ",a,b\n0,5,6\n1,6,7\n", "5-6 6-7"),
        ("r.csv", "\"\",\"V1\",\"V2\"\n\"1\",5,6\n\"2\",6,7\n", "5-6 6-7"),
        ("r.txt", "\"from\" \"to\"\n\"1\" 5 6\n\"2\" 6 7\n", "5-6 6-7"),
        ("joined", "\u{feff}1 2\n\u{feff}2 3\n\u{1a}", "1-2 2-3"),
        ("links.csv", "Name,Friend,Source,Target\nx,yes,a,b\ny,no,b,c\n", "a-b b-c"),
        ("notes.csv", "source,target,note\na,b,\"one\n\n# \"\"two\"\"\"\nb,c,\n", "a-b b-c"),
        ("decimal-comma", "a b 0,5\nb c 2\n", "a-b:0.5 b-c:2"),
        ("spaces.csv", "a b 0,5\n", "a b 0-5"),
        ("grid", "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("tabs.adj", "a\nb\tc\nc\ta\n", "a-c b-c"),
        ("colons.adj", "a: b c\nb : c\nc:\n", "a-b a-c b-c"),
        ("commas.adj", "a: b, c\nb : c, d\nc: d\nd:\n", "a-b a-c b-c b-d c-d"),
        ("titles.adj", "a: b\tc\nc\td\n", "a: b-c c-d"),
        ("two-mode", "*Vertices 3 1\n*Matrix\n2 3\n", "1-2:2 1-3:3"),
        ("relations", "*Vertices 2\n1 \"&#34;\"\n2 b\n*Arcs :1 \"r\"\n1: 1 2 4\n", "\"-b:4"),
        ("times", "*Vertices 2\n*Edges\n1 2 [2-3]\n", "1-2"),
        ("long-title", "2020 survey of friends\nSchool\nMay\nDraft\nfrom to\na b\n", "a-b"),
        ("nested", "a b {'m': {'weight': 9}, 's': 'x\\', weight: 8', 'Weight': 2}\n", "a-b:2"),
        (
            "in-the-tag",
            "<graphml><graph><node id='a'/><node id='b'/><edge source='a' target='b' weight='3'/>\
             </graph></graphml>",
            "a-b:3",
        ),
        ("colouring", "C c\np edge 2 1\nd 2 L2\nx r 1\ne 1 2\n", "1-2"),
        (
            "entities",
            "graph [ node [id 0 name \"&Auml;&yuml;&#233; & &x;\"] node [id 1 name \"b\"] \
             edge [source 0 target 1] ]",
            "Äÿé & &x;-b",
        ),
        (
            "igraph",
            "<graphml><key id='v' attr.name='name'/><graph>\
             <node id='n0'><data key='v'>a<![CDATA[&<]]>&amp;</data></node>\
             <node id='n1'><data key='v'>b</data></node><edge source='n0' target='n1'/>\
             </graph></graphml>",
            "a&<&-b",
        ),
    ] {
        assert_eq!(edges(&read(name, text).unwrap()), expected, "{name}");
    }
}

#[test]
fn what_would_be_misread_is_refused() {
    for (name, text, line, phrase) in [
        ("g", "source,target\n1,2\nsource,target\n2,3\n", 3, "repeats the header"),
        ("g", "source,target\nann,#go\n#ann,#go\n", 3, "a comment or data"),
        ("g", "source,target\n1,2\n#N/A,3\n", 3, "a comment or data"),
        ("g", "a b {'weight': 2}\nb c {'weig", 2, "not closed"),
        ("g", "Ann Lee Bob {'weight': 2}\nBob Cy {}\n", 1, "quote names"),
        ("g", "% asym positive\n1 2\n2 3 4\n", 3, "every line or none"),
        ("g", "1;2;0,5\n2;3;1.000\n", 2, "thousands"),
        ("g", "1\u{a0}2\n", 1, "`1\\u{a0}2`"),
        ("g", "1 2\n3\0 4\n", 2, "zero byte"),
        ("g.mtx", "% no banner\n3 3 1\n1 2 1\n", 1, "banner"),
        ("g.graph", "3 2\n2 3\n1 2\n\n", 0, "both its ends"),
        ("g.adjlist", "a 1\nb {'weight': 2}\n", 2, "multiline"),
        ("g.adjlist", "a: b\n: c\n", 2, "before the colon"),
        ("g", "p min 2 1\na 1 2 0 4 2\n", 2, "--unweighted"),
        ("g", "<?xml version='1.0'?>\n<graph label='x'/>", 2, "XGMML, not GraphML"),
        ("g", "<graphml><graph>\n<locator/></graph></graphml>", 2, "another file"),
        ("g", "<!DOCTYPE html>\n<p>Not found", 0, "web page"),
        ("g", "version https://git-lfs.github.com/spec/v1\nsize 5\n", 0, "Git LFS"),
        ("g", "digraph {\na b\n}", 0, "DOT"),
        ("g", "{\"nodes\": []}", 0, "JSON"),
    ] {
        assert_refused(read(name, text), line, phrase);
    }
}

#[test]
fn doubts_are_noted() {
    for (text, phrase) in [
        ("4 3\n1 2\n2 3\n3 4\n", "--edge-header"),
        ("Pupil,Friend\nann,bob\nbob,cy\n", "--edge-header"),
        ("#rust #go\nann #go\n", "taken as a comment"),
        ("1.0 2\n1 3\n", "`1` and `1.0` look alike"),
        ("1 2\n2 3\nn/a 3\n", "`n/a` is taken as a node"),
        ("Ann bob\nAnn. cy\n", "look alike"),
        ("Ann bob\nANN cy\n", "look alike"),
        ("O'Neil a\nO’Neil b\n", "look alike"),
        ("Jo-Ann a\nJo–Ann b\n", "look alike"),
        ("Zoë a\nZoe\u{308} b\n", "look alike"),
    ] {
        let notes = read("g", text).unwrap().notes.join("\n");
        assert!(notes.contains(phrase), "no `{phrase}` in: {notes}");
    }
    assert_eq!(read("g", "# Friends\nAnn Bob\nBob Cy\nCy Ann\n").unwrap().notes, [""; 0]);
    let notes = read_block(source("b", "1,5\n-1,5\n")).unwrap().notes;
    assert!(notes.iter().any(|note| note.contains("decimals")), "{notes:?}");
}

#[test]
fn a_code_page_is_named_or_declared_rather_than_garbled() {
    let cyrillic = b"a b\n\xd0\xe8\xe3\xe0 b\n";
    let guessed = read("g", cyrillic).unwrap();
    assert!(edges(&guessed) == "a-b b-Рига" && guessed.warnings[0].contains("--encoding"));
    let opener = Opener::default().code_page(CodePage::named("windows-1251"));
    let file = GraphReader::default().read(opener.read("g", &cyrillic[..]).unwrap());
    assert_eq!(edges(&file.unwrap()), "a-b b-Рига");

    let xml = b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xa3'/></graph></graphml>";
    assert_eq!(read("g", xml).unwrap().names.index_of("Ł"), Some(0));
    assert_refused(read("g", b"Zo\xc3\xab b\nJos\xe9 b\n"), 0, "save it as UTF-8");
    assert_eq!(edges(&read("g", b"# \xd0\xe8\xe3\xe0\nZo\xc3\xab b\n").unwrap()), "Zoë-b");
}

#[test]
fn columns_lose_their_titles_and_row_labels() {
    for text in [",0\n0,1.5\n1,-2\n", "\"x\"\n\"1\" 1.5\n\"2\" -2\n", "Loads in May\nb\n1.5\n−2\n"]
    {
        assert_eq!(read_block(source("b", text)).unwrap().block.as_slice(), [1.5, -2.0], "{text}");
    }
    assert_refused(read_block(source("b", "a,b\n#DIV/0!,1\n2,3\n")), 2, "a comment or data");
    let huge = "%%MatrixMarket matrix coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308\n";
    assert_refused(read_block(source("b", huge)), 0, "infinity");
}

#[test]
fn memberships_from_other_programs_are_read() {
    let reader = MembershipReader::default();
    for (reader, name, text, expected) in [
        (reader, "s", "1 A 0,5\n2 B 1\n", "1:A=0.5 2:B=1"),
        (reader, "s", ",who,team\n0,7,3\n1,8,4\n", "7:3 8:4"),
        (reader, "s.cmty", "ann\nid\tcy\ncy\tann\n", "ann:0 ann:2 id:1 cy:1 cy:2"),
        (reader.layout(Some(Layout::CommunityPerLine)), "s", "node\tcommunity\n1\tA\n", "1:A"),
        (reader, "s.clu", "*Vertices 3\n7\n 8\n7\n", "1:7 2:8 3:7"),
        (
            reader,
            "s",
            "*Vertices 2\n1 a\n2 b\n*Edges\n*Partition p\n*Vertices 2\n4\n5\n",
            "a:4 b:5",
        ),
        (
            reader,
            "s",
            "*Vertices 2\n*Edges\n*Partition p\n*Vertices 2\n4\n5\n*Vector v\n",
            "1:4 2:5",
        ),
        (reader, "s", "[{\"node\": 7, \"community\": \"A\", \"affinity\": 0.5}]", "7:A=0.5"),
        (reader.attribute(Some("ic")), "s", "*Vertices 2\n1 a 0.1 0.2 box ic Red\n2 b\n", "a:Red"),
    ] {
        assert_eq!(listed(reader.read(source(name, text))), expected, "{text}");
    }
    assert_refused(reader.read(source("s.clu", "*Vertices 3\n1\n2\n")), 1, "but 2 follow");
    assert_refused(reader.read(source("s.json", "[\n{\"node\": 1}]")), 0, "no row has a community");
}

#[test]
fn a_seed_finds_its_node_however_its_accents_are_composed() {
    let graph: Names = read("g", "a Zoë\n").unwrap().names;
    let seeds = MembershipReader::default().read(source("s", "Zoe\u{308} A\n")).unwrap();
    assert_eq!(seeds.locate(&graph).entries[0].node, 1);
}

#[test]
fn ignoring_weights_does_not_cut_lists_of_neighbours_short() {
    let reader = GraphReader::default().unweighted(true);
    assert_refused(reader.read(source("g", "1 2 3\n2 1 3 4\n")), 2, "--graph-format adjacency");
    assert!(reader.read(source("g", "1 2 3 4\n")).unwrap().notes[0].contains("ignored"));
}

#[test]
fn any_attribute_can_be_the_weight() {
    let gml = "graph [ node [id 1] node [id 2] edge [source 1 target 2 calls 4] ]";
    assert!(read("g", gml).unwrap().notes.iter().any(|note| note.contains("`calls` is ignored")));
    let weighed_by = |name| {
        let columns = ["source", "target", name].map(String::from);
        GraphReader::default().columns(columns.into()).read(source("g", gml))
    };
    assert_eq!(edges(&weighed_by("calls").unwrap()), "1-2:4");
    assert_refused(weighed_by("cost"), 1, "no edge has the attribute `cost`");
}
