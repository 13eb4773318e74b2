//! Writes a tree of FBX records as text or as binary, and has the usual records ready.

use base64::Engine;

#[derive(Clone)]
pub enum Value {
    Integer(i64),
    Number(f64),
    Text(String),
    /// An object's class and its name, which the two forms join differently.
    Name(&'static str, String),
    Bytes(Vec<u8>),
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    /// A compressed array that claims this many numbers, and has none.
    Claim(u32),
}

#[derive(Clone)]
pub struct Record {
    name: &'static str,
    values: Vec<Value>,
    children: Vec<Record>,
}

pub fn text(text: &str) -> Value {
    Value::Text(text.into())
}

pub fn leaf(name: &'static str, value: Value) -> Record {
    Record { name, values: vec![value], children: Vec::new() }
}

fn group(name: &'static str, values: Vec<Value>, children: Vec<Record>) -> Record {
    Record { name, values, children }
}

fn property(name: &str, kind: &str, values: impl IntoIterator<Item = Value>) -> Record {
    group("P", [name, kind, "", ""].map(text).into_iter().chain(values).collect(), Vec::new())
}

pub type Numbers<'a> = &'a [(&'a str, &'a [f64])];

fn properties(numbers: Numbers, texts: &[(&str, &str)]) -> Record {
    let of_numbers = numbers.iter().map(|(name, values)| {
        property(name, if values.len() == 1 { "Number" } else { "Vector" }, values.iter().map(|&n| Value::Number(n)))
    });
    let of_texts = texts.iter().map(|(name, value)| property(name, "KString", [text(value)]));
    group("Properties70", Vec::new(), of_numbers.chain(of_texts).collect())
}

/// One value for each corner, or for each polygon if they are materials.
pub fn layer(kind: &'static str, index: i64, name: &str, values: Record) -> Record {
    let (mapping, reference) =
        if kind == "LayerElementMaterial" { ("ByPolygon", "IndexToDirect") } else { ("ByPolygonVertex", "Direct") };
    let children = vec![
        leaf("Name", text(name)),
        leaf("MappingInformationType", text(mapping)),
        leaf("ReferenceInformationType", text(reference)),
        values,
    ];
    group(kind, vec![Value::Integer(index)], children)
}

pub const ROOT: i64 = 0;

#[derive(Clone)]
pub struct Fbx {
    pub creator: &'static str,
    pub application: &'static str,
    /// Centimetres to the unit.
    pub unit: f64,
    /// Right, up and front, as ±1 for X to ±3 for Z.
    pub axes: [i32; 3],
    objects: Vec<Record>,
    connections: Vec<Record>,
}

impl Fbx {
    /// An empty file in metres, with Y up.
    pub fn new() -> Self {
        let (objects, connections) = Default::default();
        Self { creator: "a test", application: "", unit: 100.0, axes: [1, 2, 3], objects, connections }
    }

    pub fn by_blender() -> Self {
        Self { creator: "Blender (stable FBX IO) - 4.2.0 - 5.12.3", ..Self::new() }
    }

    pub fn by(application: &'static str) -> Self {
        Self { application, ..Self::new() }
    }

    /// Adds an object to `parent`, and returns its ID. `kind` is its class, its name and its subclass.
    pub fn add(
        &mut self,
        parent: Option<i64>,
        kind: (&'static str, &str, &str),
        numbers: Numbers,
        rest: &[Record],
    ) -> i64 {
        let id = 1000 + self.objects.len() as i64;
        let values = vec![Value::Integer(id), Value::Name(kind.0, kind.1.into()), text(kind.2)];
        self.objects.push(group(kind.0, values, [&[properties(numbers, &[])], rest].concat()));
        parent.into_iter().for_each(|parent| self.connect(id, parent, ""));
        id
    }

    pub fn set_text(&mut self, id: i64, name: &str, value: &str) {
        self.objects[id as usize - 1000].children[0].children.push(property(name, "KString", [text(value)]));
    }

    /// Connects `child` to `parent`, or to its `property` if one is named.
    pub fn connect(&mut self, child: i64, parent: i64, property: &str) {
        let mut values = vec![text(if property.is_empty() { "OO" } else { "OP" })];
        values.extend([child, parent].map(Value::Integer));
        values.extend((!property.is_empty()).then(|| text(property)));
        self.connections.push(group("C", values, Vec::new()));
    }

    /// Animates a node along X, from its place to `distance`.
    pub fn slide(&mut self, node: i64, distance: f64) {
        let stack = self.add(None, ("AnimationStack", "walk", ""), &[], &[]);
        let layer = self.add(Some(stack), ("AnimationLayer", "base", ""), &[], &[]);
        let channels = self.add(Some(layer), ("AnimationCurveNode", "T", ""), &[("d|X", &[0.])], &[]);
        self.connect(channels, node, "Lcl Translation");
        let keys = [
            leaf("KeyTime", Value::Integers(vec![0, i32::MAX])),
            leaf("KeyValueFloat", Value::Numbers(vec![0., distance])),
            leaf("KeyAttrFlags", Value::Integers(vec![4])),
            leaf("KeyAttrDataFloat", Value::Numbers(vec![0.; 4])),
            leaf("KeyAttrRefCount", Value::Integers(vec![2])),
        ];
        let curve = self.add(None, ("AnimationCurve", "", ""), &[], &keys);
        self.connect(curve, channels, "d|X");
    }

    pub fn node(&mut self, parent: i64, name: &str, numbers: Numbers) -> i64 {
        self.add(Some(parent), ("Model", name, "Mesh"), numbers, &[])
    }

    pub fn mesh(&mut self, node: i64, points: &[[f64; 3]], polygons: &[&[i32]], layers: &[Record]) -> i64 {
        // A polygon's last index has its bits inverted.
        let ended = |polygon: &&[i32]| [&polygon[..polygon.len() - 1], &[!polygon[polygon.len() - 1]]].concat();
        let arrays = [
            leaf("Vertices", Value::Numbers(points.concat())),
            leaf("PolygonVertexIndex", Value::Integers(polygons.iter().flat_map(ended).collect())),
        ];
        self.add(Some(node), ("Geometry", "", "Mesh"), &[], &[&arrays, layers].concat())
    }

    pub fn material(&mut self, node: i64, numbers: Numbers) -> i64 {
        let is_phong = !numbers.iter().any(|(name, _)| name.contains('|'));
        let model = leaf("ShadingModel", text(if is_phong { "phong" } else { "unknown" }));
        self.add(Some(node), ("Material", "paint", ""), numbers, &[model])
    }

    pub fn texture(&mut self, user: i64, property: &str, file: &str, numbers: Numbers) -> i64 {
        let texture = self.add(None, ("Texture", "map", ""), numbers, &[leaf("RelativeFilename", text(file))]);
        self.connect(texture, user, property);
        texture
    }

    pub fn embed(&mut self, texture: i64, file: &str, bytes: Vec<u8>) {
        let records = [leaf("RelativeFilename", text(file)), leaf("Content", Value::Bytes(bytes))];
        self.add(Some(texture), ("Video", "image", "Clip"), &[], &records);
    }

    fn records(&self) -> Vec<Record> {
        let info = vec![properties(&[], &[("LastSaved|ApplicationName", self.application)])];
        let header = vec![
            leaf("FBXVersion", Value::Integer(7400)),
            leaf("Creator", text(self.creator)),
            group("SceneInfo", vec![Value::Name("SceneInfo", "GlobalInfo".into()), text("UserData")], info),
        ];
        let mut settings = properties(&[("UnitScaleFactor", &[self.unit])], &[]);
        for (name, axis) in ["CoordAxis", "UpAxis", "FrontAxis"].into_iter().zip(self.axes.map(i64::from)) {
            settings.children.push(property(name, "int", [Value::Integer(axis.abs() - 1)]));
            settings.children.push(property(&format!("{name}Sign"), "int", [Value::Integer(axis.signum())]));
        }
        vec![
            group("FBXHeaderExtension", Vec::new(), header),
            group("GlobalSettings", Vec::new(), vec![settings]),
            group("Objects", Vec::new(), self.objects.clone()),
            group("Connections", Vec::new(), self.connections.clone()),
        ]
    }

    pub fn text(&self) -> Vec<u8> {
        format!("; FBX 7.4.0 project file\n{}", self.records().iter().map(as_text).collect::<String>()).into()
    }

    pub fn binary(&self) -> Vec<u8> {
        let mut bytes = [&b"Kaydara FBX Binary  \0\x1a\0"[..], &7400_u32.to_le_bytes()].concat();
        self.records().iter().for_each(|record| push_binary(record, &mut bytes));
        bytes.extend(END_OF_LIST);
        bytes
    }
}

fn as_text(record: &Record) -> String {
    let array = |items: Vec<String>| format!("*{} {{\na: {}\n}}", items.len(), items.join(","));
    let value = |value: &Value| match value {
        Value::Integer(n) => n.to_string(),
        Value::Number(n) => n.to_string(),
        Value::Text(text) => format!("\"{text}\""),
        Value::Name(class, name) => format!("\"{class}::{name}\""),
        Value::Bytes(bytes) => format!(", \"{}\"", base64::engine::general_purpose::STANDARD.encode(bytes)),
        Value::Numbers(items) => array(items.iter().map(f64::to_string).collect()),
        Value::Integers(items) => array(items.iter().map(i32::to_string).collect()),
        Value::Claim(count) => format!("*{count} {{\na:\n}}"),
    };
    let line = format!("{}: {}", record.name, record.values.iter().map(value).collect::<Vec<_>>().join(", "));
    let children: String = record.children.iter().map(as_text).collect();
    if children.is_empty() { line + "\n" } else { format!("{line} {{\n{children}}}\n") }
}

const END_OF_LIST: [u8; 13] = [0; 13];

/// A zlib stream of blocks that are stored as they are.
fn zlib(data: &[u8]) -> Vec<u8> {
    let mut stream = vec![0x78, 0x01];
    for block in data.chunks(u16::MAX.into()) {
        let length = block.len() as u16;
        stream.extend([&[0][..], &length.to_le_bytes(), &(!length).to_le_bytes(), block].concat());
    }
    let mut a = 1_u32;
    let mut b = 0;
    for &byte in data {
        a = (a + u32::from(byte)) % 65521;
        b = (b + a) % 65521;
    }
    [&stream[..], &[1, 0, 0, 0xff, 0xff], &(b << 16 | a).to_be_bytes()].concat()
}

fn push_binary(record: &Record, bytes: &mut Vec<u8>) {
    let word = |n: usize| (n as u32).to_le_bytes();
    let sized = |tag: u8, data: &[u8]| [&[tag][..], &word(data.len()), data].concat();
    let array =
        |tag: u8, count, data: &[u8]| [&[tag][..], &word(count), &word(1), &sized(0, &zlib(data))[1..]].concat();
    let value = |value: &Value| match value {
        Value::Integer(n) => [&b"L"[..], &n.to_le_bytes()].concat(),
        Value::Number(n) => [&b"D"[..], &n.to_le_bytes()].concat(),
        Value::Text(text) => sized(b'S', text.as_bytes()),
        Value::Name(class, name) => sized(b'S', format!("{name}\0\x01{class}").as_bytes()),
        Value::Bytes(bytes) => sized(b'R', bytes),
        Value::Numbers(items) => array(b'd', items.len(), bytemuck::cast_slice(items)),
        Value::Integers(items) => array(b'i', items.len(), bytemuck::cast_slice(items)),
        Value::Claim(count) => array(b'd', *count as usize, &[]),
    };
    let start = bytes.len();
    let values = record.values.iter().flat_map(value).collect::<Vec<u8>>();
    bytes.extend([0, record.values.len(), values.len()].map(word).as_flattened());
    bytes.push(record.name.len() as u8);
    bytes.extend(record.name.bytes().chain(values));
    if !record.children.is_empty() {
        record.children.iter().for_each(|child| push_binary(child, bytes));
        bytes.extend(END_OF_LIST);
    }
    let end = word(bytes.len());
    bytes[start..start + 4].copy_from_slice(&end);
}
