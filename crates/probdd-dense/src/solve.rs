//! Splits the sweep into independent tasks, runs them, and bounds the error.
//!
//! All terms are non-negative, so each rounding changes a value by a factor within `1 ± 2^-53`, and
//! sums, minima and maxima keep such factors. The bound multiplies them up along the longest path.
//! A value flushed to zero adds an absolute error that later steps, being stochastic, do not grow;
//! if that could matter the sweep is repeated with wide floats.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use probdd_num::{Rational, Wide};
use probdd_run::{Budget, Stop};
use rustc_hash::FxHashSet;

use crate::array::{Array, Kind};
use crate::kernel::{FLUSH_EXPONENT, Lane};
use crate::model::CounterMdp;
use crate::plan::Halt;
use crate::program::Mode;
use crate::schedule::{Scheduler, Stage, Tuning};
use crate::sweep::{History, Sweep};

/// At most this far from 1 is a value taken for 1.
const WIDEST_SNAP: f64 = 256.0 * f64::EPSILON;
/// Flushing is negligible in a result that is larger by this many binary places.
const FLUSH_MARGIN: i64 = 128;
/// Enough for the planner's deepest recursion in an unoptimised build.
const STACK_BYTES: usize = 8 << 20;
const STAGES_PER_REPORT: u64 = 64;

/// What to compute.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// The maximum over schedulers, or else the minimum.
    pub maximise: bool,
    /// The relative width to aim for. Only rounding is left, so the bounds are mostly far closer.
    pub epsilon: f64,
    /// Send tiny models down the paths meant for large ones. For testing.
    pub shrink_thresholds: bool,
}

/// Proven bounds on the value of the initial state.
#[derive(Clone, Debug)]
pub struct Solution {
    /// At most the value.
    pub lower: Rational,
    /// At least the value.
    pub upper: Rational,
    /// If not, the minimum and the maximum are equal.
    pub had_choices: bool,
}

/// Solves the MDP, or gives none if its value is infinite or its layers have loops that arrays do
/// not suit. `meanwhile` is called once, on this thread, while other threads may be sweeping; if it
/// returns false the work is dropped. The result is the same for any number of threads.
pub fn solve(
    mdp: &CounterMdp,
    request: Request,
    budget: &Budget,
    meanwhile: impl FnOnce() -> bool,
) -> Result<Option<Solution>, Stop> {
    let mut meanwhile = Some(meanwhile);
    let mut once = || meanwhile.take().is_none_or(|work| work());
    let mut result = Solver::<f64>::new(mdp, request, budget).solve(&mut once);
    if let Err(Halt::OutOfRange) = result {
        result = Solver::<Wide>::new(mdp, request, budget).solve(&mut once);
    }
    match result {
        Ok(solution) => Ok(Some(solution)),
        Err(Halt::Declined | Halt::OutOfRange) => Ok(None),
        Err(Halt::Stopped(stop)) => Err(stop),
    }
}

/// The arrays that a task was asked for, by layer and class.
type Harvest<T> = (Vec<((u32, u32), Array<T>)>, History);

struct Solver<'a, T> {
    mdp: &'a CounterMdp,
    budget: &'a Budget,
    tuning: Tuning,
    snap: f64,
    mode: Mode<T>,
    longest_step: u32,
    abandoned: AtomicBool,
    finished_stages: AtomicU64,
}

impl<'a, T: Lane> Solver<'a, T> {
    fn new(mdp: &'a CounterMdp, request: Request, budget: &'a Budget) -> Self {
        let tuning = match request.shrink_thresholds {
            true => Tuning { long_run: 3, fused_terms: 2 },
            false => Tuning { long_run: 64, fused_terms: 8 },
        };
        // A whole number of units in the last place, so that 1 ± snap is exact.
        let affordable = request.epsilon / (256.0 * f64::from(mdp.layers));
        let snap = (affordable.min(WIDEST_SNAP) / f64::EPSILON).floor() * f64::EPSILON;
        let near_one = |value| T::factor(Wide::from_f64(value)).unwrap_or(T::ONE);
        let mode =
            Mode { maximise: request.maximise, ones: [1.0 - snap, 1.0 + snap].map(near_one) };
        let longest_step = mdp.moves().map(|step| step.step).max().unwrap_or(0);
        let (abandoned, finished_stages) = Default::default();
        Self { mdp, budget, tuning, snap, mode, longest_step, abandoned, finished_stages }
    }

    fn solve(&self, meanwhile: &mut dyn FnMut() -> bool) -> Result<Solution, Halt> {
        let start = self.mdp.start;
        let mut scheduler = Scheduler::<T>::new(self.mdp, self.budget, self.tuning);
        let set = scheduler.set(vec![start.class]);
        scheduler.demand(Stage { layer: start.layer, set, lanes: start.lane..start.lane + 1 });
        let first_stages = scheduler.schedule(start.layer)?;

        let demands: Vec<_> = scheduler
            .waiting
            .iter()
            .map(|s| (s.clone(), scheduler.classes(s.set).to_vec()))
            .collect();
        let groups =
            self.independent_groups(demands.iter().flat_map(|demand| demand.1.clone()).collect())?;
        let mut sweep = Sweep::new(self.longest_step, self.mode);
        let mut arrays = rustc_hash::FxHashMap::default();
        for (harvest, history) in self.run_all(&groups, &demands, meanwhile)? {
            arrays.extend(harvest);
            sweep.history.errors = sweep.history.errors.max(history.errors);
            sweep.history.had_choices |= history.had_choices;
            sweep.history.snapped |= history.snapped;
        }
        for (stage, classes) in demands {
            let found =
                classes.iter().filter_map(|&class| arrays.remove(&(stage.layer, class))).collect();
            sweep.put(stage.layer, classes.into(), found);
        }
        sweep.run(&mut scheduler, &first_stages, |_| Ok(()))?;

        let array = sweep.take(start.layer, start.class);
        let value = match array.kind(start.lane).0 {
            Kind::Infinite => return Err(Halt::Declined),
            Kind::Zero => Wide::ZERO,
            Kind::One if sweep.history.snapped => Wide::ONE,
            Kind::One => {
                let had_choices = sweep.history.had_choices;
                return Ok(Solution { lower: Rational::ONE, upper: Rational::ONE, had_choices });
            }
            Kind::Stored => array.from(start.lane)[0].widen(),
        };
        if T::FLUSHES && value.exponent() < FLUSH_EXPONENT + FLUSH_MARGIN {
            return Err(Halt::OutOfRange);
        }
        self.bounds(value.to_rational(), sweep.history)
    }

    fn bounds(
        &self,
        value: Rational,
        History { errors, had_choices, .. }: History,
    ) -> Result<Solution, Halt> {
        // The one rounding added covers flushing; the factor covers terms of higher order.
        let first_order = (errors.roundings + 1) as f64 * (f64::EPSILON / 2.0)
            + errors.instructions as f64 * self.snap;
        let slack = Rational::try_from(1.01 * first_order).ok().filter(|_| first_order < 1e-3);
        let slack = slack.ok_or(Halt::Declined)? * &value;
        Ok(Solution { lower: &value - &slack, upper: value + slack, had_choices })
    }

    /// Splits classes into groups that depend on few common classes, so that each group can be
    /// swept alone, in the cache of one core.
    fn independent_groups(&self, mut classes: Vec<u32>) -> Result<Vec<Vec<u32>>, Halt> {
        classes.sort_unstable();
        classes.dedup();
        let closure = |starts: &[u32]| {
            let mut seen: FxHashSet<u32> = starts.iter().copied().collect();
            let mut pending = starts.to_vec();
            while let Some(class) = pending.pop() {
                let terms = self.mdp.classes[class as usize].iter().flatten();
                pending
                    .extend(terms.filter_map(|term| term.class).filter(|&next| seen.insert(next)));
            }
            seen
        };
        let allowance = 2 * closure(&classes).len();
        let mut by_reach: Vec<(usize, u32)> = Vec::new();
        for &class in &classes {
            self.budget.check()?;
            by_reach.push((closure(&[class]).len(), class));
            if by_reach.iter().map(|entry| entry.0).sum::<usize>() > 64 * allowance {
                return Ok(vec![classes]);
            }
        }
        // A class that another one leads to costs that one's task nothing more.
        by_reach.sort_unstable_by_key(|&(reach, class)| (std::cmp::Reverse(reach), class));
        let (mut groups, mut work, mut waiting) = (Vec::new(), 0, classes.clone());
        for (reach, class) in by_reach {
            if waiting.binary_search(&class).is_ok() {
                let reached = closure(&[class]);
                groups.push(waiting.extract_if(.., |class| reached.contains(class)).collect());
                work += reach;
            }
        }
        Ok(if work > allowance { vec![classes] } else { groups })
    }

    fn run_all(
        &self,
        groups: &[Vec<u32>],
        demands: &[(Stage, Vec<u32>)],
        meanwhile: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Harvest<T>>, Halt> {
        let next = AtomicUsize::new(0);
        let work = || {
            let mut harvests = Vec::new();
            while let Some(group) = groups.get(next.fetch_add(1, Relaxed)) {
                match self.run_group(group, demands, groups.len() as u64) {
                    Ok(Some(harvest)) => harvests.push(harvest),
                    Ok(None) => break,
                    Err(halt) => {
                        self.abandoned.store(true, Relaxed);
                        return Err(halt);
                    }
                }
            }
            Ok(harvests)
        };
        std::thread::scope(|scope| {
            let spawn = |_| {
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).ok()
            };
            let helpers = (self.budget.limits().threads - 1).min(groups.len());
            let helpers: Vec<_> = (0..helpers).filter_map(spawn).collect();
            let wanted = meanwhile();
            self.abandoned.fetch_or(!wanted, Relaxed);
            let mut results = vec![work()];
            for helper in helpers {
                results
                    .push(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            let harvests = results.into_iter().collect::<Result<Vec<_>, _>>()?;
            if wanted { Ok(harvests.into_iter().flatten().collect()) } else { Err(Halt::Declined) }
        })
    }

    /// None if the work was abandoned.
    fn run_group(
        &self,
        group: &[u32],
        demands: &[(Stage, Vec<u32>)],
        group_count: u64,
    ) -> Result<Option<Harvest<T>>, Halt> {
        let mut scheduler = Scheduler::<T>::new(self.mdp, self.budget, self.tuning);
        let mut asked = Vec::new();
        for (stage, classes) in demands {
            let own: Vec<u32> =
                classes.iter().copied().filter(|c| group.binary_search(c).is_ok()).collect();
            if !own.is_empty() {
                asked.extend(own.iter().map(|&class| (stage.layer, class)));
                let set = scheduler.set(own);
                scheduler.demand(Stage { set, ..stage.clone() });
            }
        }
        if self.abandoned.load(Relaxed) {
            return Ok(None);
        }
        let stages = scheduler.schedule(u32::MAX)?;
        let mut sweep = Sweep::new(self.longest_step, self.mode);
        let mut count = 0u64;
        let swept = sweep.run(&mut scheduler, &stages, |_| {
            count += 1;
            if count.is_multiple_of(STAGES_PER_REPORT) {
                let done = self.finished_stages.fetch_add(STAGES_PER_REPORT, Relaxed) / group_count;
                let total = u64::from(self.mdp.layers);
                self.budget.report("solving", done.min(total), Some(total), "layers")?;
            }
            if self.abandoned.load(Relaxed) { Err(Halt::Declined) } else { Ok(()) }
        });
        if let Err(Halt::Declined) = swept {
            return Ok(None);
        }
        swept?;
        let arrays = asked.into_iter().map(|key| (key, sweep.take(key.0, key.1))).collect();
        Ok(Some((arrays, sweep.history)))
    }
}
