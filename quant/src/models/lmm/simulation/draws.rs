//! The normals of a group of paths, laid out step by step.

use super::steps::Steps;
use crate::math::random::{Bridge, Sobol, Stream};
use crate::math::simd::Pack;
use crate::models::lmm::Generator;

pub(crate) struct Draws<'a> {
    seed: u64,
    purpose: &'a str,
    sobol: Option<BridgedSobol>,
    normals: Vec<Pack>,
}

struct BridgedSobol {
    sobol: Sobol,
    bridge: Bridge,
    /// For each factor, the dimensions that its bridge takes, in order.
    dimensions: Vec<Vec<usize>>,
    /// Keeps the pseudo-random normals that follow the last Sobol dimension apart from other replicates'.
    padding: String,
    by_dimension: Vec<Pack>,
    path: Vec<Pack>,
}

impl<'a> Draws<'a> {
    /// Each `replicate` of Sobol points is scrambled independently.
    pub(crate) fn new(steps: &Steps, generator: Generator, seed: u64, purpose: &'a str, replicate: u32) -> Draws<'a> {
        let (count, factors) = (steps.list.len(), steps.dimensions());
        let normals = vec![Pack::ZERO; count * factors];
        let sobol = (generator == Generator::Sobol).then(|| {
            // Coarse moves of the leading factors matter most, and get the first dimensions.
            let mut uses: Vec<(usize, usize)> =
                (0..count).flat_map(|rank| (0..factors).map(move |factor| (rank, factor))).collect();
            uses.sort_by_key(|&(rank, factor)| (rank + 1) * (2 * factor + 1));
            let mut dimensions = vec![Vec::new(); factors];
            uses.iter().enumerate().for_each(|(dimension, &(_, factor))| dimensions[factor].push(dimension));
            BridgedSobol {
                sobol: Sobol::new(normals.len(), Stream::new(seed, &format!("{purpose}/scrambling"), replicate.into())),
                bridge: Bridge::new(steps.list.iter().map(|step| step.end - step.start)),
                dimensions,
                padding: format!("{purpose}/{replicate}"),
                by_dimension: normals.clone(),
                path: Vec::new(),
            }
        });
        Draws { seed, purpose, sobol, normals }
    }

    pub(crate) fn of_group(&mut self, group: u64) -> &[Pack] {
        let Some(bridged) = &mut self.sobol else {
            Stream::new(self.seed, self.purpose, group).fill_normals(&mut self.normals);
            return &self.normals;
        };
        let (quasi, pseudo) = bridged.by_dimension.split_at_mut(self.normals.len().min(Sobol::DIMENSIONS));
        bridged.sobol.fill_normals(group, quasi);
        Stream::new(self.seed, &bridged.padding, group).fill_normals(pseudo);
        for (factor, dimensions) in bridged.dimensions.iter().enumerate() {
            let normals = dimensions.iter().map(|&dimension| &bridged.by_dimension[dimension]);
            bridged.bridge.build(
                normals,
                self.normals.iter_mut().skip(factor).step_by(bridged.dimensions.len()),
                &mut bridged.path,
            );
        }
        &self.normals
    }

    /// The mirror images of the last group's paths.
    pub(crate) fn mirrored(&mut self) -> &[Pack] {
        self.normals.iter_mut().for_each(|normal| *normal = *normal * -1.0);
        &self.normals
    }
}
