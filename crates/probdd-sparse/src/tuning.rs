//! When to use which method. Tests vary this to reach every path on small models.

/// Thresholds, none of which bears on soundness.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Problems of at most so many transitions try elimination first, for its narrow bounds.
    pub small_problem: usize,
    /// The sweeps before elimination gets its first turn.
    pub first_sweeps: u64,
    /// The effort of elimination's first turn, as a share of that of iteration.
    pub elimination_share: f64,
    /// A component is given up after this many visits of entries, or sweeps if that is more.
    pub most_visits: u64,
    pub most_sweeps: u64,
    /// The effort for higher precision where rounding alone keeps bounds too wide.
    pub rescue_effort: u64,
    /// Lumping is tried from so many states on: in a component, or under a step bound.
    pub lumping_states: usize,
    /// Under a step bound it is tried only from so many steps on.
    pub lumping_steps: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            small_problem: 5000,
            first_sweeps: 256,
            elimination_share: 0.5,
            most_visits: 1 << 34,
            most_sweeps: 1 << 16,
            rescue_effort: 1 << 31,
            lumping_states: 5000,
            lumping_steps: 200,
        }
    }
}

impl Tuning {
    /// The same for a problem that has been lumped already.
    pub fn without_lumping(self) -> Self {
        Self { lumping_states: usize::MAX, ..self }
    }
}
