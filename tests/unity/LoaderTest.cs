// Each of Unity's probes gets the light of its own place, in work that grows only with the number of probes.

using System;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;

static class LoaderTest
{
    const int Side = 20;
    const int Count = Side * Side * Side;

    static TetraprobeLoader.Probe Probe(int index) => new TetraprobeLoader.Probe
    {
        x = index % Side * 0.4f - 4,
        y = index / Side % Side * 0.016f,
        z = index / Side / Side * -7f,
        sh = Enumerable.Range(27 * index, 27).Select(number => (float)number).ToArray(),
    };

    static void Require(bool holds, string fault)
    {
        if (!holds) throw new Exception(fault);
    }

    static void Main()
    {
        var probes = Enumerable.Range(0, Count).Select(Probe).ToArray();
        JsonUtility.Parsed = new TetraprobeLoader.Export { probes = probes };
        // In another order and rounded, and then a probe of another group.
        var places = probes.Reverse().Select(probe => probe.Position - new Vector3(0.001f, -0.001f, 0.001f));
        var light = new SphericalHarmonicsL2[Count + 1];
        light[Count][0, 0] = -1;
        LightmapSettings.lightProbes = new LightProbes { positions = places.Append(new Vector3(0, 9, 0)).ToArray(), bakedProbes = light };

        new TetraprobeLoader { json = new TextAsset() }.Start();

        light = LightmapSettings.lightProbes.bakedProbes;
        for (int index = 0; index < Count; index++)
        {
            Require(light[Count - 1 - index][2, 4] == 27 * index + 14, $"probe {index} has another's light");
        }
        Require(light[Count][0, 0] == -1, "another group's probe has lost its light");
        Require(Vector3.Distances <= 2 * Count, $"{Vector3.Distances} distances were taken for {Count} probes");
    }
}
