//! LFR graphs have the parameters that were asked for, and the original generator's statistics.

use lowstretch_gen::{Lfr, Planted};

/// Named as the columns of the reference file, from `mean_degree` on.
const STATISTICS: [&str; 8] = [
    "mean_degree",
    "sd_degree",
    "min_degree",
    "max_degree",
    "communities",
    "measured_mixing",
    "sd_node_mixing",
    "clustering",
];

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / values.len() as f64).sqrt())
}

fn homes(planted: &Planted) -> Vec<Vec<usize>> {
    let mut homes = vec![Vec::new(); planted.graph().node_count()];
    planted.memberships().into_iter().for_each(|(node, community)| homes[node].push(community));
    homes
}

fn statistics(planted: &Planted) -> [f64; 8] {
    let (graph, homes) = (planted.graph(), homes(planted));
    let (mut degrees, mut mixings, mut clusterings) = (Vec::new(), Vec::new(), Vec::new());
    for u in 0..graph.node_count() {
        let (neighbours, degree) = (graph.neighbours(u), graph.degree(u));
        let is_stranger = |v: &&u32| homes[**v as usize].iter().all(|c| !homes[u].contains(c));
        let two_steps = neighbours.iter().flat_map(|&v| graph.neighbours(v as usize));
        let closed = two_steps.filter(|w| neighbours.contains(w)).count();
        degrees.push(degree);
        mixings.push(neighbours.iter().filter(is_stranger).count() as f64 / degree);
        clusterings.push(closed as f64 / (degree * (degree - 1.0)));
    }
    let (degree, mixing) = (mean_and_deviation(&degrees), mean_and_deviation(&mixings));
    let least = degrees.iter().copied().fold(f64::MAX, f64::min);
    let most = degrees.iter().copied().fold(0.0, f64::max);
    let communities = planted.communities().len() as f64;
    let clustering = mean_and_deviation(&clusterings).0;
    [degree.0, degree.1, least, most, communities, mixing.0, mixing.1, clustering]
}

#[test]
fn degrees_mixing_and_overlap_are_as_asked() {
    for (mixing, overlap, degree) in
        [(0.05, 0.0, 20.0), (0.75, 0.0, 20.0), (0.1, 0.45, 20.0), (0.3, 0.2, 7.0), (0.0, 1.0, 12.0)]
    {
        let model = Lfr::new(5000)
            .mixing(mixing)
            .mean_degree(degree)
            .max_degree(50)
            .min_community(10)
            .max_community(50);
        let planted = model.overlap_fraction(overlap).memberships(3).generate(1).unwrap();
        let found @ [mean, _, _, most, _, measured, spread, _] = statistics(&planted);
        assert!((mean / degree - 1.0).abs() < 0.06 && most <= 50.0, "{found:?}");
        assert!((measured - mixing).abs() < 0.01 && spread < 1.0 / degree, "{found:?}");
        let count = |memberships| homes(&planted).iter().filter(|h| h.len() == memberships).count();
        assert_eq!((count(3), count(1) + count(3)), ((overlap * 5000.0) as usize, 5000));
        assert!(planted.communities().iter().all(|members| members.is_sorted_by(|u, v| u < v)));
    }
}

#[test]
fn degrees_and_sizes_fall_by_their_exponents() {
    // Under a power law the mean logarithm determines the exponent, so this is its best estimate.
    let exponent = |values: Vec<f64>, least: usize, most: usize| {
        let logs: Vec<_> = values.iter().map(|value| value.ln()).collect();
        let misfit = |exponent: &f64| {
            let total: f64 = (least..=most).map(|k| (k as f64).powf(-exponent)).sum();
            exponent * mean_and_deviation(&logs).0 + total.ln()
        };
        let candidates = (0..100).map(|step| f64::from(step) / 20.0);
        candidates.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap()
    };
    for (of_degrees, of_sizes) in [(1.5, 0.0), (3.0, 2.5)] {
        let model = Lfr::new(20_000).mean_degree(8.0).max_degree(30).mixing(0.5);
        let model = model.degree_exponent(of_degrees).community_exponent(of_sizes);
        let planted = model.generate(1).unwrap();
        let degrees = (0..20_000).map(|node| planted.graph().degree(node));
        let sizes = planted.communities().iter().map(|members| members.len() as f64);
        let found = exponent(degrees.filter(|&degree| degree >= 8.0).collect(), 8, 30);
        assert!((found - of_degrees).abs() < 0.15, "{found}");
        let found = exponent(sizes.collect(), 20, 100);
        assert!((found - of_sizes).abs() < 0.4, "{found}");
    }
}

/// The published scores on overlapping graphs depend on both.
#[test]
fn overlap_spreads_over_all_communities_and_draws_the_hubs() {
    let model = Lfr::new(5000)
        .mixing(0.1)
        .min_community(10)
        .max_community(50)
        .overlap_fraction(0.2)
        .memberships(3);
    let planted = model.generate(1).unwrap();
    let homes = homes(&planted);
    let overlapping_share = |nodes: Vec<usize>| {
        nodes.iter().filter(|&&node| homes[node].len() > 1).count() as f64 / nodes.len() as f64
    };
    for sizes in [10..20, 40..51] {
        let chosen = planted.communities().iter().filter(|members| sizes.contains(&members.len()));
        let share = overlapping_share(chosen.flatten().map(|&node| node as usize).collect());
        assert!((share - 0.6 / 1.4).abs() < 0.05, "{share} in communities of {sizes:?}");
    }
    let hubs = (0..5000).filter(|&node| planted.graph().degree(node) >= 40.0);
    assert!(overlapping_share(hubs.collect()) > 0.4);
}

#[test]
fn tight_parameters_always_succeed() {
    let model = Lfr::new(200)
        .mean_degree(10.0)
        .max_degree(20)
        .mixing(0.1)
        .min_community(10)
        .max_community(22);
    for seed in 0..100 {
        let planted = model.generate(seed).unwrap();
        assert!(planted.communities().iter().all(|members| (10..=22).contains(&members.len())));
        assert!(planted.graph().edges().eq(model.generate(seed).unwrap().graph().edges()));
    }
}

#[test]
fn impossible_parameters_name_the_conflict() {
    let small = || Lfr::new(100).mean_degree(8.0).max_degree(12);
    for (model, cause) in [
        (
            Lfr::new(300)
                .mean_degree(3.0)
                .max_degree(3)
                .mixing(0.0)
                .min_community(3)
                .max_community(3),
            "3 neighbours in its",
        ),
        (Lfr::new(300).mean_degree(60.0).max_degree(50), "at least the mean degree"),
        (Lfr::new(300).mean_degree(1.5).max_degree(50), "mean degree at least 2.77"),
        (Lfr::new(300).mixing(f64::NAN), "mixing is NaN"),
        (Lfr::new(300).overlap_fraction(1.5).memberships(2), "overlap fraction is 1.5"),
        (Lfr::new(300).overlap_fraction(0.5).memberships(0), "0 memberships"),
        (
            Lfr::new(3000).mean_degree(45.0).max_degree(50).min_community(5).max_community(40),
            "too few communities",
        ),
        (small().min_community(30).max_community(20), "sizes are 30 to 20"),
        (small().min_community(40).max_community(45), "exactly 100 memberships"),
        (small().min_community(100).max_community(100), "and 0 between"),
        (
            small().min_community(50).max_community(60).overlap_fraction(0.05).memberships(5),
            "too few for the overlapping",
        ),
    ] {
        let error = model.generate(0).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
#[ignore = "needs the public data in LOWSTRETCH_DATA"]
fn statistics_match_the_original_generator() {
    // Both sides are means over a few random graphs.
    const TOLERANCES: [f64; 8] = [0.35, 0.25, 1.2, 0.5, 2.0, 0.003, 0.003, 0.015];
    let data = std::env::var("LOWSTRETCH_DATA").unwrap();
    let reference = std::fs::read_to_string(format!("{data}/paper/lfr_reference.csv")).unwrap();
    let (header, rows) = reference.split_once('\n').unwrap();
    assert!(header.trim_end().ends_with(&STATISTICS.join(",")) && rows.lines().count() > 0);
    for line in rows.lines() {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let model =
            Lfr::new(row[0] as usize).min_community(row[1] as usize).max_community(row[2] as usize);
        let model = model.mixing(row[3]).overlap_fraction(row[4]).memberships(3);
        let draws: Vec<_> =
            (0..20).map(|seed| statistics(&model.generate(seed).unwrap())).collect();
        for (i, name) in STATISTICS.iter().enumerate() {
            let mean = draws.iter().map(|draw| draw[i]).sum::<f64>() / draws.len() as f64;
            assert!((mean - row[5 + i]).abs() <= TOLERANCES[i], "{name} is {mean} for {line}");
        }
    }
}
