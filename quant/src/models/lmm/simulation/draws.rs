//! The normals of a group of paths.

use super::layout::{Layer, Layout, Role};
use crate::math::random::{Bridge, Sobol, Stream};
use crate::math::simd::{Mixed, Pack, Single, Singles, Vector, vectorised};
use crate::models::lmm::Generator;

/// No later step has one of Sobol's dimensions.
const RANKED_STEPS: usize = 256;
/// What a normal is likely to matter falls with the square of its step's number plus this.
const TYPICAL_STEPS: usize = 8;

pub(crate) struct Draws {
    seed: u64,
    sources: Vec<Source>,
    normals: Vec<Singles>,
    drawn: Vec<Pack>,
    quasi: Vec<Pack>,
}

/// Where the normals of one layer come from.
struct Source {
    layer: Layer,
    /// How many are drawn ahead of the layer's own.
    skipped: usize,
    count: usize,
    /// This names its pseudo-random stream. It has none if Sobol has a dimension for all that it needs.
    purpose: Option<String>,
    /// The sequence comes with the index that each of its dimensions fills.
    sobol: Option<(Sobol, Vec<usize>)>,
    bridge: Option<Bridge>,
}

/// The normals that get Sobol's dimensions, in order, each as its layer and its index there. Coarse and early moves of
/// the leading factors matter most. The order follows from the model alone.
fn ranking(layout: &Layout) -> Vec<(Role, usize)> {
    let (factors, mut all) = (layout.layers[0].width, Vec::new());
    // `size` is the variance that it explains, in eighths of a step's.
    let mut add = |role: Role, index: usize, step: usize, size: usize, factor: usize| {
        let lateness = (step + TYPICAL_STEPS).pow(2) * (factor + 1) * (2 * factor + 1);
        all.push((RANKED_STEPS * lateness / size, role, index));
    };
    for node in Bridge::new(RANKED_STEPS).nodes {
        let size = node.length * if node.is_sum { 8 } else { 2 };
        (0..factors).for_each(|factor| add(Role::Factors, node.index() * factors + factor, node.start, size, factor));
    }
    for step in 0..RANKED_STEPS {
        (0..factors).for_each(|factor| add(Role::Bridge(0), step * factors + factor, step, 3, factor));
        (0..2).filter(|_| layout.is_stochastic).for_each(|i| add(Role::Variance, 2 * step + i, step, 4, 2 * i));
    }
    all.sort_unstable();
    all.into_iter().take(Sobol::DIMENSIONS).map(|(_, role, index)| (role, index)).collect()
}

impl Draws {
    /// Each `replicate` of Sobol points is scrambled independently.
    pub(crate) fn new(layout: &Layout, generator: Generator, seed: u64, purpose: &str, replicate: u32) -> Draws {
        Draws::after(0, layout, generator, seed, purpose, replicate)
    }

    /// Makes the draws of paths that leave out the first `gone` steps of those with the same keys.
    pub(crate) fn after(
        gone: usize,
        layout: &Layout,
        generator: Generator,
        seed: u64,
        purpose: &str,
        replicate: u32,
    ) -> Draws {
        let is_sobol = generator == Generator::Sobol;
        let ranking = if is_sobol { ranking(layout) } else { Vec::new() };
        let source = |layer: &Layer| {
            let (role, width) = (layer.role, layer.width);
            let gone = if role == Role::Variance { 0 } else { gone };
            let bridge = (is_sobol && role == Role::Factors).then(|| Bridge::new(gone + layer.steps));
            let mut is_needed = vec![bridge.is_none(); bridge.as_ref().map_or(gone + layer.steps, |it| it.length)];
            bridge.iter().flat_map(|bridge| &bridge.nodes).for_each(|node| is_needed[node.index()] = true);
            let is_own = |&(_, &(other, index)): &(usize, &(Role, usize))| {
                other == role && is_needed.get(index / width) == Some(&true)
            };
            let (dimensions, indices): (Vec<usize>, Vec<usize>) =
                ranking.iter().enumerate().filter(is_own).map(|(dimension, &(_, index))| (dimension, index)).unzip();
            let keys = Stream::new(seed, &format!("{purpose}/scrambling"), replicate.into());
            let purpose = match role {
                Role::Factors => purpose.to_owned(),
                Role::Variance => format!("{purpose}/variance"),
                Role::Bridge(rank) => format!("{purpose}/bridge {rank}"),
                Role::Account(part) => format!("{purpose}/account {part}"),
            };
            let purpose = if is_sobol { format!("{purpose}/{replicate}") } else { purpose };
            let needed = is_needed.iter().filter(|&&is_needed| is_needed).count() * width;
            Source {
                layer: layer.clone(),
                skipped: gone * width,
                count: is_needed.len() * width,
                purpose: (indices.len() < needed).then_some(purpose),
                sobol: (!indices.is_empty()).then(|| (Sobol::new(&dimensions, keys), indices)),
                bridge,
            }
        };
        let sources: Vec<Source> = layout.layers.iter().filter(|layer| layer.steps > 0).map(source).collect();
        let drawn = vec![Pack::ZERO; sources.iter().map(|source| source.count).max().unwrap_or(0)];
        let quasi = if is_sobol { drawn.clone() } else { Vec::new() };
        Draws { seed, sources, normals: vec![Singles::ZERO; layout.len()], drawn, quasi }
    }

    pub(crate) fn of_group(&mut self, group: u64) -> &[Singles] {
        for Source { layer, skipped, count, purpose, sobol, bridge } in &self.sources {
            let drawn = &mut self.drawn[..*count];
            if let Some(purpose) = purpose {
                Stream::new(self.seed, purpose, group).fill_normals(drawn);
            }
            if let Some((sobol, indices)) = sobol {
                sobol.fill_normals(group, &mut self.quasi);
                indices.iter().zip(&self.quasi).for_each(|(&index, normal)| drawn[index] = *normal);
            }
            if let Some(bridge) = bridge {
                bridge.build(drawn, layer.width);
            }
            vectorised!(V => for (normal, drawn) in self.normals[layer.indices.clone()].iter_mut().zip(&drawn[*skipped..]) {
                *normal = V::load(drawn).narrow().pack();
            });
        }
        &self.normals
    }

    /// The mirror images of the last group's paths.
    pub(crate) fn mirrored(&mut self) -> &[Singles] {
        self.normals.iter_mut().for_each(|normal| *normal = Singles::ZERO - *normal);
        &self.normals
    }
}
