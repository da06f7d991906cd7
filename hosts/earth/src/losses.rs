//! Quality factors as files give them.

use zener_base::Result;
use zener_base::text::Line;

/// 1/Q, where files write 0 for no loss.
pub(crate) fn loss(q: f64) -> f64 {
    if q == 0.0 { 0.0 } else { 1.0 / q }
}

/// 1/Q_κ and 1/Q_μ from a line's Qp and Qs, by 1/Qp = L/Q_μ + (1 - L)/Q_κ with L = 4/3 (vs/vp)².
pub(crate) fn of_waves(line: Line, [vp, vs]: [f64; 2], [qp, qs]: [f64; 2]) -> Result<[f64; 2]> {
    if qp.min(qs) < 0.0 {
        return Err(
            line.error(format_args!("Qp = {qp} and Qs = {qs}: none may be negative; 0 is no loss"))
        );
    }
    let share = 4.0 / 3.0 * (vs / vp).powi(2);
    // Rounded tables can make the first slightly negative.
    Ok([((loss(qp) - share * loss(qs)) / (1.0 - share)).max(0.0), loss(qs)])
}
