//! Choosing an adapter, and saying which it is.

use std::fmt;

use serde::Serialize;
use tetraprobe_probes::error::{Error, Result};

/// Of the adapters that can draw to `surface`, the one whose name contains `WGPU_ADAPTER_NAME`, or else the fastest.
pub fn choose(instance: &wgpu::Instance, surface: Option<&wgpu::Surface>) -> Result<wgpu::Adapter> {
    if let Ok(wanted) = std::env::var("WGPU_ADAPTER_NAME") {
        let mut adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
        let candidate = |adapter: &wgpu::Adapter| Candidate {
            name: adapter.get_info().name,
            fits_window: surface.is_none_or(|surface| adapter.is_surface_supported(surface)),
        };
        let index = by_name(&wanted, &adapters.iter().map(candidate).collect::<Vec<_>>())?;
        return Ok(adapters.swap_remove(index));
    }
    let options = wgpu::RequestAdapterOptions {
        power_preference: wgpu::PowerPreference::HighPerformance,
        compatible_surface: surface,
        ..Default::default()
    };
    pollster::block_on(instance.request_adapter(&options)).map_err(|_| {
        Error::Gpu(
            "no graphics adapter was found; install a Vulkan, Metal or Direct3D 12 driver. Without a GPU, \
             Debian's mesa-vulkan-drivers has a software one"
                .into(),
        )
    })
}

/// One GPU under one backend.
struct Candidate {
    name: String,
    fits_window: bool,
}

fn by_name(wanted: &str, candidates: &[Candidate]) -> Result<usize> {
    let matches = |candidate: &Candidate| candidate.name.to_lowercase().contains(&wanted.to_lowercase());
    if let Some(index) = candidates.iter().position(|candidate| matches(candidate) && candidate.fits_window) {
        return Ok(index);
    }
    let cause = match candidates.iter().find(|candidate| matches(candidate)) {
        Some(candidate) => {
            format!("{} matches WGPU_ADAPTER_NAME={wanted}, and cannot draw to this window", candidate.name)
        }
        None => format!("no graphics adapter matches WGPU_ADAPTER_NAME={wanted}"),
    };
    let usable: Vec<&str> =
        candidates.iter().filter(|candidate| candidate.fits_window).map(|candidate| &candidate.name[..]).collect();
    let choices = if usable.is_empty() { String::new() } else { format!("; try {}", usable.join(" or ")) };
    Err(Error::Gpu(cause + &choices))
}

/// The adapter and the driver, as a report of times names them.
#[derive(Clone, Serialize)]
pub struct Identity {
    /// The adapter's name, with a warning if it is a software renderer.
    pub adapter: String,
    pub backend: &'static str,
    /// The driver's name and version. Metal gives neither.
    pub driver: String,
    #[serde(skip)]
    pub(super) is_software: bool,
}

impl Identity {
    pub fn of(adapter: &wgpu::Adapter) -> Self {
        let info = adapter.get_info();
        let is_software = info.device_type == wgpu::DeviceType::Cpu;
        let warning = if is_software { ", a software renderer" } else { "" };
        Self {
            adapter: info.name + warning,
            backend: info.backend.to_str(),
            driver: format!("{} {}", info.driver, info.driver_info).trim().into(),
            is_software,
        }
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}; backend {}", self.adapter, self.backend)?;
        if self.driver.is_empty() { Ok(()) } else { write!(formatter, ", driver {}", self.driver) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_picks_only_among_the_adapters_that_can_draw_to_the_window() {
        let candidates = [("Radeon RX", false), ("Iris Xe", true), ("Radeon RX", true), ("Tesla T4", false)]
            .map(|(name, fits_window)| Candidate { name: name.into(), fits_window });
        assert_eq!(by_name("radeon", &candidates).unwrap(), 2);
        assert_eq!(
            by_name("tesla", &candidates).unwrap_err().to_string(),
            "Tesla T4 matches WGPU_ADAPTER_NAME=tesla, and cannot draw to this window; try Iris Xe or Radeon RX"
        );
        assert_eq!(by_name("arc", &[]).unwrap_err().to_string(), "no graphics adapter matches WGPU_ADAPTER_NAME=arc");
    }
}
