//! The core's refusals, in the words of the header.

use super::mesh::Mesh;
use crate::call::{Failure, failure};
use crate::numbered::Fault;
use zener_core::partition::TALLEST_STACK;
use zener_core::wave::OutOfTurn;

impl Mesh {
    pub(super) fn explain(&self, fault: Fault) -> Failure {
        let number = |index| self.number(index);
        macro_rules! bad_input {
            ($($message:tt)*) => { failure!(ZENER_BAD_INPUT, $($message)*) };
        }
        match fault {
            Fault::HaloNodeTwice(node) => bad_input!("halo: node {} is listed twice", number(node)),
            Fault::HaloNodeUncoupled(node) => bad_input!(
                "halo: node {} lies between a fluid and a solid, and no process lists a face there in `coupled`",
                number(node)
            ),
            Fault::HaloNodeWithoutSolid(node) => {
                bad_input!(
                    "halo: node {} is on a face of `coupled`, and no process has a solid there",
                    number(node)
                )
            }
            Fault::HaloNodeNotSummed(node) => {
                bad_input!(
                    "`terms` are not sums that include this process's part, at node {}",
                    number(node)
                )
            }
            Fault::Inverted(element) => {
                bad_input!("element {} is inverted or flat", number(element))
            }
            Fault::InnerPointShared(element) => {
                bad_input!(
                    "element {} has an inner point that another element or the halo has too",
                    number(element)
                )
            }
            Fault::AbsorbsInPml(element) => bad_input!(
                "element {} is in a perfectly matched layer; list its outer faces in `fixed`, and not in `absorbing`",
                number(element)
            ),
            Fault::LoadedFluid(element) => {
                bad_input!(
                    "element {} is fluid; `loaded` lists the faces of solid elements",
                    number(element)
                )
            }
            Fault::NotFluid(element) => {
                bad_input!(
                    "element {} is solid; `coupled` and `free` list the faces of fluid elements",
                    number(element)
                )
            }
            Fault::Uncoupled(element, face) => bad_input!(
                "face {} of the fluid element {} touches a solid; list it in `coupled`",
                number(face.number()),
                number(element)
            ),
            Fault::NoSolidBeyond(element, face) => {
                bad_input!(
                    "coupled: face {} of element {} touches no solid",
                    number(face.number()),
                    number(element)
                )
            }
            Fault::TooStiff(element, modulus) => {
                bad_input!(
                    "element {} needs a `thin_modulus` of {modulus:e} or more",
                    number(element)
                )
            }
            Fault::ThinBesideFluid(element) => {
                bad_input!(
                    "element {} is fluid or touches a fluid, so its `thin_modulus` must be 0",
                    number(element)
                )
            }
            Fault::StackTooTall(element) => bad_input!(
                "element {} is in a stack of over {TALLEST_STACK} thin elements and their neighbours along zeta",
                number(element)
            ),
            Fault::BrokenLayer(element) => bad_input!(
                "element {} is thin, so those beside it must be too, with zeta the same way, and those above and below it \
                 must be in this process",
                number(element)
            ),
        }
    }
}

impl From<OutOfTurn> for Failure {
    fn from(cause: OutOfTurn) -> Self {
        macro_rules! out_of_order {
            ($($message:tt)*) => { failure!(ZENER_OUT_OF_ORDER, $($message)*) };
        }
        match cause {
            OutOfTurn::HasBegun(block) => {
                out_of_order!(
                    "block {block} has begun this step already; all blocks must finish it first"
                )
            }
            OutOfTurn::HasFinished(block) => {
                out_of_order!("block {block} has finished this step already")
            }
            OutOfTurn::NotAllBegun => {
                out_of_order!("all blocks must begin a step before any finishes it")
            }
            OutOfTurn::HaloNotBegun(blocks) => {
                out_of_order!(
                    "the first {blocks} blocks must begin the step before the halo is exchanged"
                )
            }
            OutOfTurn::HaloIsSet => out_of_order!("the halo has been set for this step already"),
            OutOfTurn::HaloNotSet => {
                out_of_order!("zener_wave_set_halo must come before a step is finished")
            }
            OutOfTurn::MidStep => out_of_order!("the wave is in the middle of a step"),
        }
    }
}
