//! A sparse matrix in one block of memory.

/// A matrix by *lines*, which are its rows or its columns. A line lists its entries with their positions.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    /// Where each line starts in `entries`, and where the last one ends.
    starts: Vec<usize>,
    entries: Vec<(usize, T)>,
}

impl<T: Copy> Sparse<T> {
    pub fn from_lines<Line>(lines: impl IntoIterator<Item = Line>) -> Sparse<T>
    where
        Line: IntoIterator<Item = (usize, T)>,
    {
        let mut starts = vec![0];
        let mut entries = Vec::new();
        for line in lines {
            entries.extend(line);
            starts.push(entries.len());
        }
        Sparse { starts, entries }
    }

    pub fn line_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    pub fn line(&self, index: usize) -> &[(usize, T)] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }

    pub fn lines(&self) -> impl Iterator<Item = &[(usize, T)]> {
        (0..self.line_count()).map(|index| self.line(index))
    }

    /// The same matrix by the other kind of line, of which there are `width`.
    pub fn transposed(&self, width: usize) -> Sparse<T> {
        let mut starts = vec![0; width + 1];
        for (position, _) in &self.entries {
            starts[position + 1] += 1;
        }
        for position in 0..width {
            starts[position + 1] += starts[position];
        }
        let mut next = starts.clone();
        let mut entries = self.entries.clone();
        for (index, line) in self.lines().enumerate() {
            for &(position, value) in line {
                entries[next[position]] = (index, value);
                next[position] += 1;
            }
        }
        Sparse { starts, entries }
    }
}

/// For each of `count` things, its place in `chosen` if it has one.
pub fn places(chosen: &[usize], count: usize) -> Vec<Option<usize>> {
    let mut places = vec![None; count];
    for (place, &index) in chosen.iter().enumerate() {
        places[index] = Some(place);
    }
    places
}
