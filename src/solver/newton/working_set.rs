//! The blocks that Newton steps work on: the support, and those most likely to join it.

use crate::error::Result;
use crate::linalg::vector::positions;
use crate::linalg::vectorised;
use crate::problem::Objective;

/// A zero block is a candidate once its force is this share of what holds it at zero.
const MARGIN: f64 = 0.9;
/// Candidates admitted at least, and for each block of the support.
const LEAST_QUOTA: usize = 30;
const QUOTA_SHARE: f64 = 1.0;
/// The share while the Hessian is explicit, and each newcomer costs a column of it.
const EXPLICIT_QUOTA_SHARE: f64 = 0.5;

/// Blocks keep their order from one iteration to the next, and newcomers go last, so that what is
/// known of the Hessian stays a leading block.
#[derive(Default)]
pub struct WorkingSet {
    blocks: Vec<usize>,
    size: usize,
}

pub struct Change {
    /// Which of the old set's coordinates stay, by their position in it.
    pub kept: Vec<usize>,
    /// The new coordinates.
    pub added: Vec<usize>,
    /// Whether every block that is pushed off zero is now in the set.
    pub is_complete: bool,
}

impl WorkingSet {
    pub fn blocks(&self) -> &[usize] {
        &self.blocks
    }

    /// The number of coordinates.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn update(
        &mut self,
        objective: &Objective,
        x: &[f64],
        force: &[f64],
        is_explicit: bool,
    ) -> Result<Change> {
        let penalty = &objective.penalty;
        let mut urgencies = penalty.urgencies(x, force, objective.design.norms()?, MARGIN);
        let support = above(&urgencies, f64::MAX).len();
        let share = if is_explicit {
            EXPLICIT_QUOTA_SHARE
        } else {
            QUOTA_SHARE
        };
        let quota = LEAST_QUOTA.max((share * support as f64) as usize);
        let mut chosen = most_urgent(&urgencies, support + quota);
        let is_complete = chosen.len() < support + quota;

        // From here on NaN marks a chosen block that is not yet in the set.
        chosen.iter().for_each(|&block| urgencies[block] = f64::NAN);
        let (mut kept, mut position) = (Vec::new(), 0);
        self.blocks.retain(|&block| {
            let (stays, size) = (
                std::mem::take(&mut urgencies[block]).is_nan(),
                penalty.block_size(block),
            );
            kept.extend((position..position + size).filter(|_| stays));
            position += size;
            stays
        });
        chosen.retain(|&block| urgencies[block].is_nan());
        let added = penalty.coordinates(&chosen);
        self.blocks.extend(chosen);
        self.size = kept.len() + added.len();
        Ok(Change {
            kept,
            added,
            is_complete,
        })
    }
}

vectorised! {
    fn above(urgencies: &[f64], threshold: f64) -> Vec<usize> {
        positions([urgencies], |[urgency]| urgency > threshold)
    }
}

/// The `count` blocks of largest positive urgency, or all if there are fewer, ascending.
fn most_urgent(urgencies: &[f64], count: usize) -> Vec<usize> {
    // A sample gives a threshold that about twice as many pass, which spares sorting the rest.
    const SAMPLE_RANK: usize = 32;
    let stride = (2 * count / SAMPLE_RANK).max(1);
    let mut sample: Vec<f64> = urgencies
        .iter()
        .step_by(stride)
        .copied()
        .filter(|&u| u > 0.0)
        .collect();
    let mut chosen = Vec::new();
    if stride > 1 && sample.len() > SAMPLE_RANK {
        chosen = above(
            urgencies,
            *sample
                .select_nth_unstable_by(SAMPLE_RANK, |a, b| b.total_cmp(a))
                .1,
        );
    }
    if chosen.len() < count {
        chosen = above(urgencies, 0.0);
    }
    if chosen.len() > count {
        chosen.select_nth_unstable_by(count, |&a, &b| urgencies[b].total_cmp(&urgencies[a]));
        chosen.truncate(count);
        chosen.sort_unstable();
    }
    chosen
}
