//! Several ranks against one, with threads for processes.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use lowstretch::Graph;
use lowstretch_affinity::{Affinity, Cover, Error, Growth, Rule, Seeds, Team};
use lowstretch_gen::Family;

use crate::path;

/// A send waits for its receiver, as a long message does in MPI, so a deadlock would show.
#[derive(Default)]
struct Channels {
    rank: usize,
    senders: Vec<SyncSender<Vec<u8>>>,
    receivers: Vec<Mutex<Receiver<Vec<u8>>>>,
}

impl Team for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.senders.len()
    }

    fn send(&self, to: usize, message: &[u8]) {
        self.senders[to].send(message.to_vec()).unwrap();
    }

    fn receive(&self, from: usize, message: &mut [u8]) {
        message.copy_from_slice(&self.receivers[from].lock().unwrap().recv().unwrap());
    }
}

fn ranks(size: usize) -> Vec<Channels> {
    let mut ranks: Vec<_> = (0..size).map(|rank| Channels { rank, ..Default::default() }).collect();
    for (from, to) in (0..size).flat_map(|from| (0..size).map(move |to| (from, to))) {
        let (sender, receiver) = sync_channel(0);
        ranks[from].senders.push(sender);
        ranks[to].receivers.push(Mutex::new(receiver));
    }
    ranks
}

fn together<T>(size: usize, graph: &Graph, seeds: &Seeds, job: impl Fn(Affinity) -> T) -> T {
    let mut ranks = ranks(size);
    std::thread::scope(|scope| {
        for rank in ranks.drain(1..) {
            scope.spawn(move || Affinity::new(graph, seeds).assist(&rank).unwrap());
        }
        let leader = ranks.remove(0);
        job(Affinity::new(graph, seeds).lead(&leader))
    })
}

fn memberships(cover: &Cover) -> Vec<(&[u32], &[f64])> {
    (0..cover.node_count()).map(|node| (cover.of(node), cover.confidences(node))).collect()
}

#[test]
fn a_team_gives_the_result_of_one_process() {
    // The grid's symmetry makes ties, and seven ranks are more than there are blocks.
    let graph = Family::Grid2d.generate(400, 1).unwrap();
    let seeds = Seeds::from_labels(70, (0..70).map(|id| (id * 37 % 400, id))).unwrap();
    let alone = Affinity::new(&graph, &seeds);
    for size in [1, 2, 3, 7] {
        let dense = together(size, &graph, &seeds, |led| led.compute().unwrap());
        let expected = alone.compute().unwrap();
        assert_eq!(dense.value, expected.value);
        assert_eq!(dense.report.error_bound, expected.report.error_bound);
        let top = together(size, &graph, &seeds, |led| led.top(3).unwrap());
        assert_eq!(top.value, alone.top(3).unwrap().value);
        for (rule, growth) in [(Rule::Largest, Growth::Share(0.2)), (Rule::Gap, Growth::default())]
        {
            let job = |affinity: Affinity| affinity.iterate(rule, 3, growth).unwrap().value;
            let expected = job(Affinity::new(&graph, &seeds));
            assert_eq!(memberships(&together(size, &graph, &seeds, job)), memberships(&expected));
        }
    }
}

#[test]
fn a_team_finds_a_gap_below_the_affinities_that_are_kept() {
    let mut seeds = Seeds::new(400);
    for id in 0..400 {
        let base = if id % 4 == 0 { 0.0 } else { 0.6 };
        seeds.set(0, id, base + (id * 7 % 400) as f64 / 2000.0).unwrap();
    }
    let found = together(3, &path(3), &seeds, |led| led.harmonic(Rule::Gap).unwrap());
    assert_eq!(found.report.passes, 3);
    assert_eq!(found.of(2), (0..400).filter(|id| id % 4 != 0).collect::<Vec<_>>());
}

#[test]
fn a_rank_with_another_graph_says_so() {
    let (ranks, seeds) = (ranks(2), Seeds::from_labels(1, [(0, 0)]).unwrap());
    let [leader, other]: [Channels; 2] = ranks.try_into().ok().unwrap();
    let seeds = &seeds;
    std::thread::scope(|scope| {
        // The leader panics once the other rank has hung up.
        let leading = scope.spawn(move || Affinity::new(&path(4), seeds).lead(&leader).top(1));
        let refusal = Affinity::new(&path(5), seeds).assist(&other);
        assert!(matches!(refusal, Err(Error::OtherProblem)));
        drop(other);
        assert!(leading.join().is_err());
    });
}

#[test]
fn a_team_that_shares_columns_stays_within_the_bound() {
    let graph = Family::Grid2d.generate(2500, 1).unwrap();
    let seeds = Seeds::from_labels(300, (0..300).map(|id| (id * 37 % 2500, id))).unwrap();
    let exact = Affinity::new(&graph, &seeds).tol(1e-12).compute().unwrap();
    let top = together(3, &graph, &seeds, |led| led.top(1).unwrap());
    for node in 0..2500 {
        let (community, affinity) = top.of(node).next().unwrap();
        let most = exact.of(node).iter().copied().fold(0.0, f64::max);
        assert!((affinity - exact.of(node)[community]).abs().max(most - affinity) <= 1e-6);
    }
}
