//! The yardstick: the provider attacker's chance under `retry`, written out by hand for this one
//! model, with no parsing, no state space and no error bounds.

/// With even pick, k1 = 0.6 n and attack probabilities spread evenly over (0, 0.25].
pub fn break_probability(providers: usize, slices: usize) -> f64 {
    let mut by_breaches = vec![1.0];
    for provider in 1..=providers {
        let attack = 0.25 * provider as f64 / providers as f64;
        let held = by_breaches.iter().map(|p| p * (1.0 - attack)).chain([0.0]);
        let fell = [0.0].into_iter().chain(by_breaches.iter().map(|p| p * attack));
        by_breaches = held.zip(fell).map(|(held, fell)| held + fell).collect();
    }
    let needed = (slices * 3).div_ceil(5);
    let chance = |breaches: usize| tail(breaches as f64 / providers as f64, slices, needed);
    by_breaches.iter().enumerate().map(|(breaches, p)| p * chance(breaches)).sum()
}

fn tail(share: f64, slices: usize, needed: usize) -> f64 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512f") {
        #[target_feature(enable = "avx512f")]
        fn vectorised(share: f64, slices: usize, needed: usize) -> f64 {
            sweep(share, slices, needed)
        }
        // SAFETY: the processor has these instructions.
        return unsafe { vectorised(share, slices, needed) };
    }
    sweep(share, slices, needed)
}

/// The chance of getting `needed` slices, indexed by how many the attacker holds already.
#[inline(always)]
fn sweep(share: f64, slices: usize, needed: usize) -> f64 {
    let mut later = vec![0.0; needed + 1];
    later[needed] = 1.0;
    let mut earlier = later.clone();
    for _ in 0..slices {
        for ((value, missed), caught) in earlier.iter_mut().zip(&later).zip(&later[1..]) {
            *value = (1.0 - share) * missed + share * caught;
        }
        std::mem::swap(&mut earlier, &mut later);
    }
    later[0]
}
