//! Decides when a join kernel is compiled.

use worldsum_ir::ground::TableView;
use worldsum_runtime::kernel::join::{Frame, Join, JoinBackend, JoinKernel, Terms};

use crate::{Engine, interpreter};

struct Interpreted(JoinKernel);

impl Join for Interpreted {
    fn kernel(&self) -> &JoinKernel {
        &self.0
    }

    fn advance(&self, sources: &[TableView<'_>], terms: &mut Terms<'_>, frame: &mut Frame) {
        interpreter::join::advance(&self.0, sources, terms, frame);
    }
}

impl JoinBackend for Engine {
    fn load_join(&self, kernel: JoinKernel) -> Box<dyn Join + '_> {
        Box::new(Interpreted(kernel))
    }
}
