//! Frames whose ends can be found without decoding them: the blocks of bgzf, and zstd frames. A few of them are cut
//! off the input and decoded in one go, which is faster than as a stream.

use crate::decode::PeekReader;

/// A batch of this much output takes a millisecond, beside which passing it to another thread costs little.
const USUAL_OUTPUT: usize = 1 << 20;
/// The frames of `pzstd` fit, at its usual levels. Larger frames are decoded as a stream.
pub const MOST_INPUT: usize = 4 << 20;
pub const MOST_OUTPUT: usize = 12 << 20;

/// What a format provides so that its frames can be batched.
#[derive(Clone, Copy)]
pub struct Batching {
    /// The size of the frame at an index of the input, if the frame can be batched under a cap on its window.
    pub measure: fn(&mut PeekReader, usize, u64) -> Option<FrameSize>,
    /// `None` if anything is wrong with the batch. The decoder for single frames then finds out what.
    pub decode: fn(&mut FrameBatch) -> Option<()>,
}

#[derive(Clone, Copy)]
pub struct FrameSize {
    pub length: usize,
    pub most_output: usize,
}

/// A batch that has been read is used again, since getting fresh memory takes a fifth as long as decoding into it.
#[derive(Default)]
pub struct FrameBatch {
    pub input: Vec<u8>,
    pub frames: Vec<FrameSize>,
    pub output: Vec<u8>,
}

impl FrameBatch {
    /// Takes the next frames that can be batched and have arrived, and returns whether there were any.
    pub fn refill(&mut self, input: &mut PeekReader, batching: &Batching, max_window: u64) -> bool {
        let (mut end, mut output) = (0, 0);
        self.frames.clear();
        while output.max(end) < USUAL_OUTPUT
            && let Some(frame) = (batching.measure)(input, end, max_window)
            && frame.length <= MOST_INPUT
            && frame.most_output <= MOST_OUTPUT
            && arrived(input, end, frame.length).is_some()
        {
            self.frames.push(frame);
            (end, output) = (end + frame.length, output + frame.most_output);
        }
        self.input.clear();
        self.input.reserve_exact(end);
        self.input.extend_from_slice(&input.held()[..end]);
        input.consume(end);
        end > 0
    }

    /// The most memory that the batch takes once it is decoded.
    pub fn memory(&self) -> usize {
        self.input.capacity() + self.most_output().max(self.output.capacity())
    }

    pub fn most_output(&self) -> usize {
        self.frames.iter().map(|frame| frame.most_output).sum()
    }
}

/// The `length` bytes from the index `start` on, unless they would have to be waited for.
pub fn arrived(input: &mut PeekReader, start: usize, length: usize) -> Option<&[u8]> {
    input.peek_arrived(start + length).get(start..start + length)
}
