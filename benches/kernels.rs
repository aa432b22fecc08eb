//! The building blocks, each on a graph with local edges and on one without.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput, criterion_group, criterion_main};
use lowstretch::tree::{self, Akpw, SpanningTree};
use lowstretch::{Block, Graph, Jacobi, SddMatrix, Solver, Stop};
use lowstretch_gen::{Family, Rhs};

const NODES: usize = 250_000;

/// Few enough that no solve converges early, and enough to dwarf the work before and after them.
const ITERATIONS: usize = 20;

fn products(group: &mut BenchmarkGroup<WallTime>, graph: &Graph) {
    let matrix = SddMatrix::laplacian(graph);
    let jacobi = Jacobi::default().prepare(&matrix).unwrap();
    let stop = Stop::residual(1e-14).max_iterations(ITERATIONS);
    for columns in [1, 16] {
        let b = Rhs::Random.generate(&matrix, columns, 1).unwrap();
        group.throughput(Throughput::Elements((matrix.nonzeros() * columns) as u64));
        group.bench_function(format!("product/{columns}"), |bencher| {
            bencher.iter(|| matrix.multiply(&b).unwrap());
        });
        group.bench_function(format!("pcg-iteration/{columns}"), |bencher| {
            bencher.iter_custom(|solves| {
                let (start, mut iterations) = (std::time::Instant::now(), 0);
                for _ in 0..solves {
                    let mut x = Block::zeros(matrix.size(), columns);
                    iterations += jacobi.solve_block(&b, &mut x, &stop).unwrap().iterations();
                }
                start.elapsed().mul_f64(solves as f64 / iterations as f64)
            });
        });
    }
}

fn traversals(group: &mut BenchmarkGroup<WallTime>, graph: &Graph) {
    group.throughput(Throughput::Elements(graph.edge_count() as u64));
    group.bench_function("components", |bencher| bencher.iter(|| graph.components()));
    for method in tree::all() {
        group.bench_function(format!("tree/{}", method.name()), |bencher| {
            bencher.iter(|| method.build(graph, 1).unwrap());
        });
    }
    let forest = Akpw::default().build(graph, 1).unwrap();
    group.bench_function("stretch", |bencher| bencher.iter(|| forest.stretches(graph).unwrap()));
}

fn kernels(criterion: &mut Criterion) {
    for family in [Family::Contrast2d, Family::Expander] {
        let graph = family.generate(NODES, 1).unwrap();
        let mut group = criterion.benchmark_group(format!("kernels/{family}"));
        group.sample_size(10);
        products(&mut group, &graph);
        traversals(&mut group, &graph);
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
