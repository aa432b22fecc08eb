//! `detect --plot`.

use quick_xml::Reader;
use quick_xml::events::Event;

use crate::support::Folder;

/// A disc, as an XML parser finds it.
#[derive(Debug, Default)]
struct Disc {
    name: String,
    groups: Vec<usize>,
    /// Its centre and radius.
    circle: Option<[f64; 3]>,
    is_seeded: bool,
    opacities: Vec<f64>,
}

fn discs(svg: &str) -> Vec<Disc> {
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
    let (mut reader, mut discs, mut open) = (Reader::from_str(svg), Vec::new(), None::<Disc>);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let text = |key| {
                    let attribute = tag.try_get_attribute(key).unwrap()?;
                    Some(
                        attribute.decode_and_unescape_value(reader.decoder()).unwrap().into_owned(),
                    )
                };
                let number = |key| text(key).map(|text| text.parse::<f64>().unwrap());
                if let Some((name, groups)) = text("data-name").zip(text("data-groups")) {
                    let groups = groups.split_whitespace().map(|g| g.parse().unwrap()).collect();
                    open = Some(Disc { name, groups, ..Disc::default() });
                } else if let Some(disc) = &mut open {
                    let circle = || Some([number("cx")?, number("cy")?, number("r")?]);
                    disc.circle = disc.circle.or_else(circle);
                    disc.is_seeded |= text("class").is_some_and(|class| class == "seed");
                    disc.opacities.extend(number("fill-opacity"));
                }
            }
            Event::End(tag) if tag.name().as_ref() == b"g" => discs.extend(open.take()),
            Event::Eof => return discs,
            _ => {}
        }
    }
}

fn distance(a: &Disc, b: &Disc) -> f64 {
    let ([ax, ay, _], [bx, by, _]) = (a.circle.unwrap(), b.circle.unwrap());
    (ax - bx).hypot(ay - by)
}

#[track_caller]
fn assert_apart_and_in_view(discs: &[Disc]) {
    for (index, disc) in discs.iter().enumerate() {
        let [x, y, r] = disc.circle.unwrap();
        assert!(x >= r && x + r <= 860.0 && y >= 40.0 + r && y + r <= 900.0, "{disc:?}");
        let is_clear = |other: &Disc| distance(disc, other) >= r + other.circle.unwrap()[2];
        assert!(discs[..index].iter().all(is_clear), "{disc:?}");
    }
}

fn planted(nodes: usize, communities: usize) -> Folder {
    let folder = Folder::with(&[]);
    let generate = format!("generate planted --nodes {nodes} --communities {communities} -o .");
    folder.run(&generate).succeeds();
    folder.run("seeds graph.txt truth.txt --fraction 0.1 -o seeds.tsv").succeeds();
    folder.run("detect graph.txt --seeds seeds.tsv --plot plot.svg").succeeds();
    folder
}

#[test]
fn seeds_overlaps_confidence_and_unreached_nodes_are_drawn() {
    let folder = Folder::with(&[("graph.txt", "a b\nb c\nx y\n"), ("seeds.txt", "a L\nc R\n")]);
    let detect = "detect graph.txt --seeds seeds.txt --method harmonic --overlap";
    let table = folder.run(&format!("{detect} --plot plot.svg")).succeeds();
    assert_eq!(table, folder.run(detect).succeeds());
    let discs = discs(&folder.text("plot.svg"));
    let seen: Vec<_> = discs.iter().map(|d| (&*d.name, d.groups.len(), d.is_seeded)).collect();
    let expected =
        [("a", 1, true), ("b", 2, false), ("c", 1, true), ("x", 0, false), ("y", 0, false)];
    assert_eq!(seen, expected);
    assert!(discs[1].opacities.len() == 2 && discs[1].opacities[0] < discs[0].opacities[0]);
    assert_apart_and_in_view(&discs);
    folder.run(&format!("{detect} --plot plot.png")).exits(2, &[".svg or .html"]);
}

#[test]
fn names_stay_text_in_both_formats() {
    let name = "</title><script>f('&amp;')</script><svg/>";
    let graph = format!("a\tb\nb\t{name}\nb\tbell\u{7}\n");
    let folder = Folder::with(&[("graph.tsv", &graph), ("seeds.tsv", &format!("a\t{name}\n"))]);
    for plot in ["plot.svg", "plot.html"] {
        folder.run(&format!("detect graph.tsv --seeds seeds.tsv --plot {plot}")).succeeds();
    }
    let (svg, page) = (folder.text("plot.svg"), folder.text("plot.html"));
    assert_eq!(discs(&svg)[2].name, name);
    assert!(!svg.contains("<script") && !svg.contains('\u{7}'));
    assert!(!page.contains("f('") && !page.contains('\u{7}'));
    assert!(["src=", "href=", "url(", "http:", "https:"].iter().all(|link| !page.contains(link)));
}

#[test]
fn a_community_is_drawn_together() {
    let discs = discs(&planted(300, 6).text("plot.svg"));
    assert_eq!(discs.len(), 300);
    assert_apart_and_in_view(&discs);
    let beside_its_own = discs.iter().filter(|disc| {
        let others = discs.iter().filter(|other| other.name != disc.name);
        others.min_by(|a, b| distance(disc, a).total_cmp(&distance(disc, b))).unwrap().groups
            == disc.groups
    });
    assert!(beside_its_own.count() >= 285);
}

#[test]
fn a_large_graph_is_drawn_as_its_communities() {
    let svg = planted(3200, 8).text("plot.svg");
    let discs = discs(&svg);
    assert!(discs.len() == 8 && discs.iter().all(|disc| disc.is_seeded));
    assert_apart_and_in_view(&discs);
    assert!(svg.contains("nodes: 3200") && svg.len() < 20_000);
}

#[test]
fn the_page_is_the_same_at_any_thread_count() {
    let folder = planted(1200, 6);
    let [one, three] = [1, 3].map(|threads| {
        let detect = "detect graph.txt --seeds seeds.tsv --method poisson --plot plot.html";
        folder.run(&format!("{detect} --threads {threads}")).succeeds();
        folder.text("plot.html")
    });
    assert!(one == three);
}

#[test]
fn demo_draws_its_result() {
    let folder = Folder::with(&[]);
    let scores = folder.run("demo --nodes 300 --plot demo.svg").succeeds();
    assert_eq!(scores, folder.run("demo --nodes 300").succeeds());
    let discs = discs(&folder.text("demo.svg"));
    assert!(discs.len() == 300 && discs.iter().all(|disc| disc.groups.len() == 1));
    folder.run("demo --plot demo.png").exits(2, &[".svg or .html"]);
}

#[test]
fn graph_files_carry_positions_and_colours_beside_the_nodes_own() {
    let graph = r#"<graphml><key id="x" for="node" attr.name="x" attr.type="double"/>
        <key id="y" for="node" attr.name="y" attr.type="double"/>
        <key id="s" for="node" attr.name="size" attr.type="string"/><graph edgedefault="undirected">
        <node id="a"><data key="x">7.25</data><data key="y">-3</data><data key="s">XL</data></node>
        <node id="b"><data key="x">8</data><data key="y">9</data></node>
        <edge source="a" target="b"/></graph></graphml>"#;
    let folder = Folder::with(&[("map.graphml", graph), ("g.txt", "a b\n"), ("s.txt", "a L\n")]);
    let written = |input: &str, output: &str| {
        folder.run(&format!("detect {input} --seeds s.txt -o {output}")).succeeds();
        folder.text(output)
    };
    let plain = written("g.txt", "out.graphml");
    for key in [r#""x">"#, r#""y">"#, r#""size">10.0<"#, r#""g">114<"#, r##""color">#0072b2<"##] {
        assert_eq!(plain.matches(&format!("<data key={key}")).count(), 2, "{key}");
    }
    let map = written("map.graphml", "out.graphml");
    assert!(map.matches(r#"attr.name="x""#).count() == 1 && !map.contains(r#"<data key="x">"#));
    assert!(
        map.contains(">XL<") && map.contains(r#"id="size" for="node" attr.name="lowstretch_size""#)
    );
    let gexf = written("map.graphml", "out.gexf");
    assert!(gexf.contains(r#"<viz:color r="0" g="114" b="178"/><viz:position x="7.25" y="-3" "#));
}
