//! Derives and validates the settings of a channel's second copy, for 1+1 redundancy.

use super::Channel;
use super::channel::SecondCopy;
use crate::base::diagnostic::{Error, Result};
use crate::io::net::{Input, Output};

impl Channel {
    /// The settings that the second copy runs by.
    pub fn as_second_copy(&self) -> Option<Self> {
        let SecondCopy { outputs, input, node } = self.second_copy.clone()?;
        Some(Self { outputs, input: input.or_else(|| self.input.clone()), node, second_copy: None, ..self.clone() })
    }

    /// All inputs and outputs: the first copy's, then the second copy's.
    pub fn inputs_and_outputs(&mut self) -> (Vec<&mut Input>, Vec<&mut Output>) {
        let (input, outputs) = self.second_copy.as_mut().map(|copy| (&mut copy.input, &mut copy.outputs)).unzip();
        let inputs = self.input.iter_mut().chain(input.into_iter().flatten());
        (inputs.collect(), self.outputs.iter_mut().chain(outputs.into_iter().flatten()).collect())
    }

    /// An error's place is a path relative to `second_copy`.
    pub(super) fn check_second_copy(&self) -> Result<()> {
        let Some(second) = self.as_second_copy() else { return Ok(()) };
        if second.node.is_some() && second.node == self.node {
            return Err(Error::input("the first copy is pinned to this node too", "name another").at("node"));
        }
        if second.input.is_some() && self.input.is_none() {
            return Err(Error::input("the channel itself has no input", "give both one, or neither").at("input"));
        }
        let is_shared = |output: &Output| self.outputs.iter().any(|first| first.has_destination_of(output));
        if let Some(n) = second.outputs.iter().position(is_shared) {
            let error = Error::input("the first copy sends here too", "give each copy its own outputs");
            return Err(error.at(format!("outputs[{n}].url")));
        }
        second.validate()
    }
}
