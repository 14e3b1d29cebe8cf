//! An array as the signals that lie along one of its axes.

use super::Shape;

#[derive(Debug, Clone, Copy)]
pub struct Lines {
    /// 0 is down, 1 across, and 2 through the planes.
    pub axis: usize,
    /// That of a plane. The length along `axis` is the lines' own, and is not used.
    pub shape: Shape,
}

impl Lines {
    /// From planes of this `shape`.
    pub(super) fn split<T: Copy>(self, planes: &[Vec<T>], shape: Shape) -> Vec<Vec<T>> {
        let len = [shape.0, shape.1, planes.len()][self.axis];
        let value = |(plane, at): (usize, usize)| planes[plane][at];
        let line = |line| (0..len).map(|step| value(self.place(line, step, len))).collect();
        (0..planes.len() * planes[0].len() / len).map(line).collect()
    }

    /// The planes that `lines` make up.
    pub fn join<T: Copy>(self, lines: &[&[T]]) -> Vec<Vec<T>> {
        let (len, (height, width)) = (lines[0].len(), self.shape);
        let area = [len * width, height * len, height * width][self.axis];
        let mut planes = vec![vec![lines[0][0]; area]; lines.len() * len / area];
        for (line, values) in lines.iter().enumerate() {
            for (step, &value) in values.iter().enumerate() {
                let (plane, at) = self.place(line, step, len);
                planes[plane][at] = value;
            }
        }
        planes
    }

    /// Where a line lies, counting from 1.
    pub(super) fn name(self, line: usize) -> String {
        let (height, width) = self.shape;
        let (kind, per_plane) = match self.axis {
            0 => ("column", width),
            1 => ("row", height),
            _ => return format!("row {}, column {}", line / width + 1, line % width + 1),
        };
        match line / per_plane {
            0 => format!("{kind} {}", line + 1),
            plane => format!("{kind} {}, plane {}", line % per_plane + 1, plane + 1),
        }
    }

    /// The plane, and the index in it, of a `step` along a line of `len` values.
    fn place(self, line: usize, step: usize, len: usize) -> (usize, usize) {
        let (height, width) = self.shape;
        match self.axis {
            0 => (line / width, step * width + line % width),
            1 => (line / height, line % height * len + step),
            _ => (step, line),
        }
    }
}
