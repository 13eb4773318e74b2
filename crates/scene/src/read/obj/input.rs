//! Sorts an OBJ file's statements into what tobj is to read. A line of the usual shape is borrowed from the file as it
//! stands.

use std::borrow::Cow;
use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use tetraprobe_probes::error::{Error, Result};
use tetraprobe_probes::io::text::quoted;

use super::mend::{self, Counts, DataKind, FaceShape};
use super::statements::{self, Statement, statements};
use crate::model::check_triangle_count;
use crate::read::{Choices, Files, undrawn};

/// tobj keeps about 100 bytes for each face of an object, so objects are cut to this many.
const FACES_PER_OBJECT: usize = 16_384;
/// An index with more digits than this could overflow in tobj.
const MOST_DIGITS: usize = 9;
/// Statements of the format that mean nothing for a Lambertian triangle mesh.
const IGNORED: [&str; 11] =
    ["l", "p", "vp", "mg", "maplib", "bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj"];
const FREE_FORM: [&str; 16] = [
    "cstype", "deg", "bmat", "step", "curv", "curv2", "surf", "parm", "trim", "hole", "scrv", "sp", "end", "con",
    "ctech", "stech",
];
const FREE_FORM_CAVEAT: &str = "free-form curves and surfaces are not read; export them as polygons";

pub struct Input<'a> {
    pub lines: Lines<'a>,
    pub counts: Counts,
    /// The shading of each of tobj's objects. An object's name is its index in this list.
    pub shadings: Vec<Shading>,
    /// The materials that faces use, in the order of their first use.
    pub material_names: Vec<String>,
    /// What follows each `mtllib`.
    pub libraries: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Shading {
    /// An index into [`Input::material_names`].
    pub material: usize,
    /// Whether the file has switched smoothing off.
    pub is_faceted: bool,
}

/// Faces in a row that share a material, a set of attributes and a group.
struct Run<'a> {
    material: String,
    is_faceted: bool,
    /// Whether the corners have each [`DataKind`].
    has: [bool; 3],
    /// An index into [`Sorter::groups`]. Faces before the first group have none.
    group: Option<usize>,
    faces: Vec<Cow<'a, str>>,
}

/// An `o`, or a `g` within the last `o`.
struct Group {
    name: String,
    parent: Option<usize>,
}

/// The lines that tobj reads. All vertex data comes before any face, so a face may use what follows it in the file.
#[derive(Default)]
pub struct Lines<'a> {
    data: Vec<Cow<'a, str>>,
    /// The faces, with an `o` line before each [`Run`].
    faces: Vec<Cow<'a, str>>,
}

#[derive(Default)]
struct Sorter<'a> {
    lines: Lines<'a>,
    counts: Counts,
    colored_vertices: usize,
    triangles: usize,
    /// The largest index of each attribute in the faces that were rewritten. Rewriting may drop an index before tobj
    /// checks it.
    largest_mended: [usize; 3],
    libraries: Vec<String>,
    runs: Vec<Run<'a>>,
    groups: Vec<Group>,
    /// The index in `groups` of the last `o`.
    object: Option<usize>,
    material: String,
    is_faceted: bool,
    /// The line and the key of the first unknown statement.
    first_unknown: Option<(usize, String)>,
    /// What was skipped and would change the light, each with its first line.
    caveats: Vec<(usize, &'static str)>,
}

impl<'a> Input<'a> {
    pub fn sort(path: &Path, text: &'a str, choices: &Choices, files: &mut Files) -> Result<Self> {
        let mut sorter = Sorter::default();
        for statement in statements(text) {
            let line = statement.line;
            if let Err(cause) = sorter.add(statement) {
                // An earlier line of the usual shape may be at fault too. No index is out of range yet.
                mend::check_file(path, text, [usize::MAX; 3])?;
                return Err(Error::line(path, line, cause));
            }
        }
        if sorter.triangles == 0 || mend::check_range(sorter.largest_mended, sorter.counts).is_err() {
            mend::check_file(path, text, sorter.counts)?;
        }
        for &(line, cause) in &sorter.caveats {
            if sorter.triangles == 0 && cause == FREE_FORM_CAVEAT {
                return Err(Error::line(path, line, format!("there are no faces, and {cause}")));
            }
            files.note(&Error::line(path, line, cause));
        }
        if text.contains("\n#MRGB ") {
            files.warn(path, "ZBrush's vertex colours (`#MRGB`) are ignored");
        }
        match (&sorter.first_unknown, sorter.triangles) {
            (Some((line, key)), 0) => {
                let cause = format!("{key} is not OBJ that can be read, and there are no faces");
                return Err(Error::line(path, *line, cause));
            }
            (None, 0) => return Err(Error::file(path, "it holds no faces")),
            (Some((line, key)), _) => {
                files.note(&Error::line(path, *line, format!("{key} and any other unknown statements were skipped")));
            }
            (None, _) => {}
        }
        sorter.mark_missing_colors();
        sorter.drop_undrawn(choices, path, files);
        Ok(Self::of(sorter))
    }

    fn of(Sorter { lines, counts, libraries, runs, .. }: Sorter<'a>) -> Self {
        let mut input = Self { lines, counts, shadings: Vec::new(), material_names: Vec::new(), libraries };
        let mut materials = HashMap::new();
        for Run { material: name, is_faceted, faces, .. } in runs {
            let material = *materials.entry(name.clone()).or_insert(input.material_names.len());
            if material == input.material_names.len() {
                input.material_names.push(name);
            }
            input.lines.faces.push(format!("o {}", input.shadings.len()).into());
            input.lines.faces.extend(faces);
            input.shadings.push(Shading { material, is_faceted });
        }
        input
    }
}

impl<'a> Sorter<'a> {
    fn add(&mut self, statement: Statement<'a>) -> Result<(), String> {
        let (key, rest) = statement.parts();
        if let Some(data) = DataKind::of_key(&key) {
            return self.add_data(data, statement);
        }
        match &*key {
            "f" | "fo" => return self.add_face(statement),
            "usemtl" => self.material = statements::name(rest).into(),
            "s" => self.is_faceted = matches!(statements::name(rest), "off" | "0"),
            "g" => self.groups.push(Group { name: statements::name(rest).into(), parent: self.object }),
            "o" => {
                self.object = Some(self.groups.len());
                self.groups.push(Group { name: statements::name(rest).into(), parent: None });
            }
            "mtllib" => self.libraries.push(statements::name(rest).into()),
            "usemap" if rest == "off" => {}
            "usemap" => self.caveat(statement.line, "`usemap` is ignored; name the texture in a material"),
            key if FREE_FORM.contains(&key) => self.caveat(statement.line, FREE_FORM_CAVEAT),
            key if IGNORED.contains(&key) || self.first_unknown.is_some() => {}
            key => self.first_unknown = Some((statement.line, quoted(key))),
        }
        Ok(())
    }

    fn caveat(&mut self, line: usize, cause: &'static str) {
        if self.caveats.iter().all(|&(_, known)| known != cause) {
            self.caveats.push((line, cause));
        }
    }

    fn add_data(&mut self, data: DataKind, statement: Statement<'a>) -> Result<(), String> {
        let rest = statement.parts().1;
        let usual = usual_number_count(rest).filter(|&count| statement.has_exact_key(data.key()) && data.takes(count));
        let (line, count) = match usual {
            Some(count) => (statement.text, count),
            None => {
                let values = mend::values(data, rest)?;
                if data == DataKind::Position && mend::has_partial_alpha(rest) {
                    self.caveat(statement.line, "the alpha of vertex colours is ignored");
                }
                (mend::data_line(data, &values).into(), values.len())
            }
        };
        self.lines.data.push(line);
        self.counts[data as usize] += 1;
        self.colored_vertices += usize::from(data == DataKind::Position && count > 3);
        Ok(())
    }

    fn add_face(&mut self, statement: Statement<'a>) -> Result<(), String> {
        let (key, rest) = statement.parts();
        let (line, shape) = match usual_face(rest).filter(|_| key == "f" && statement.has_exact_key("f")) {
            Some(shape) => (statement.text, shape),
            None => {
                let corners = mend::corners(rest, self.counts)?;
                for corner in &corners {
                    self.largest_mended = [0, 1, 2].map(|kind| self.largest_mended[kind].max(corner[kind]));
                }
                if corners.len() < 3 {
                    self.caveat(statement.line, "faces of fewer than three corners have no area, and were skipped");
                    return Ok(());
                }
                let (line, shape) = mend::face_line(&corners);
                (line.into(), shape)
            }
        };
        self.triangles += shape.corners - 2;
        check_triangle_count(self.triangles).map_err(|error| error.to_string())?;

        let group = self.groups.len().checked_sub(1);
        let is_alike = |run: &&mut Run| {
            (&run.material, run.is_faceted, run.has, run.group) == (&self.material, self.is_faceted, shape.has, group)
        };
        match self.runs.last_mut().filter(is_alike).filter(|run| run.faces.len() < FACES_PER_OBJECT) {
            Some(run) => run.faces.push(line),
            None => {
                let material = self.material.clone();
                self.runs.push(Run { material, is_faceted: self.is_faceted, has: shape.has, group, faces: vec![line] });
            }
        }
        Ok(())
    }

    fn drop_undrawn(&mut self, choices: &Choices, path: &Path, files: &mut Files) {
        let mut nodes: Vec<_> = self.groups.iter().map(|it| undrawn::Node::named(&it.name, it.parent, false)).collect();
        // The faces before any group.
        let ungrouped = nodes.len();
        nodes.push(undrawn::Node::named("", None, false));
        for run in &self.runs {
            nodes[run.group.unwrap_or(ungrouped)].has_mesh = true;
        }
        let drawn = undrawn::drawn(&nodes, choices, path, files);
        self.runs.retain(|run| drawn[run.group.unwrap_or(ungrouped)]);
    }

    /// tobj needs a colour on every vertex or on none.
    fn mark_missing_colors(&mut self) {
        if self.colored_vertices == 0 || self.colored_vertices == self.counts[DataKind::Position as usize] {
            return;
        }
        for line in &mut self.lines.data {
            let mut words = line.split_whitespace();
            if words.next() == Some(DataKind::Position.key()) && words.count() == 3 {
                line.to_mut().push_str(" nan nan nan");
            }
        }
    }
}

/// How many words there are, if they have only the characters of plain decimal numbers.
fn usual_number_count(rest: &str) -> Option<usize> {
    let is_usual = |byte: u8| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E' | b' ' | b'\t');
    rest.bytes().all(is_usual).then(|| rest.split_ascii_whitespace().count())
}

/// A face's shape, if it has three corners or more, all of one form, whose indices count from the start of the file.
fn usual_face(rest: &str) -> Option<FaceShape> {
    let mut shape = FaceShape { corners: 0, has: [false; 3] };
    for corner in rest.split_ascii_whitespace() {
        let mut has = [false; 3];
        for (kind, index) in corner.as_bytes().split(|&byte| byte == b'/').enumerate() {
            if index.len() > MOST_DIGITS || index.starts_with(b"0") || !index.iter().all(u8::is_ascii_digit) {
                return None;
            }
            *has.get_mut(kind)? = !index.is_empty();
        }
        if !has[DataKind::Position as usize] || shape.corners > 0 && has != shape.has {
            return None;
        }
        shape = FaceShape { corners: shape.corners + 1, has };
    }
    (shape.corners >= 3).then_some(shape)
}

impl Lines<'_> {
    pub fn into_reader(self) -> impl BufRead {
        BufReader::new(LineReader { lines: self.data.into_iter().chain(self.faces), pending: VecDeque::new() })
    }
}

/// Joins lines as they are read, so that the whole text is never copied.
struct LineReader<I> {
    lines: I,
    pending: VecDeque<u8>,
}

impl<'a, I: Iterator<Item = Cow<'a, str>>> Read for LineReader<I> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        while self.pending.len() < buffer.len()
            && let Some(line) = self.lines.next()
        {
            self.pending.extend(line.as_bytes());
            self.pending.push_back(b'\n');
        }
        self.pending.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_lines_reach_tobj_untouched_and_only_the_others_are_rewritten() {
        let text = "f 1/1 2/1 3/1\nv  0 0 0\nv 1e0\t0 -0.\nV 0,5 1 0\nvt 0 0 0\nf -3 -2 -1";
        let Lines { data, faces } =
            Input::sort(Path::new("a.obj"), text, &Choices::default(), &mut Files::default()).unwrap().lines;
        let (borrowed, written): (Vec<_>, Vec<_>) =
            data.into_iter().chain(faces).partition(|line| matches!(line, Cow::Borrowed(_)));
        assert_eq!(borrowed, ["v  0 0 0", "v 1e0\t0 -0.", "vt 0 0 0", "f 1/1 2/1 3/1"]);
        assert_eq!(written, ["v 5e-1 1e0 0e0", "o 0", "o 1", "f 1 2 3"]);
    }
}
