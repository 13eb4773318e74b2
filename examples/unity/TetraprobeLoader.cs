// Puts the probes of `tetraprobe export --to unity` into a scene's light probes. NOT RUN IN UNITY: it has only been
// run against stand-ins for the few types that it uses.
//
// 1. Put this on the object that has the scene's LightProbeGroup, at the origin, and assign the exported JSON.
// 2. Choose "Place the probes" in its menu, and let Unity generate lighting once, so that it makes its tetrahedra.
// 3. When the scene starts, the light of Unity's bake is replaced. The probes of other groups keep theirs.

using System;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;

[RequireComponent(typeof(LightProbeGroup))]
public class TetraprobeLoader : MonoBehaviour
{
    [Serializable]
    public class Probe
    {
        public float x, y, z;
        public float[] sh;
        public Vector3 Position => new Vector3(x, y, z);
    }

    [Serializable]
    public class Export
    {
        public Probe[] probes;
    }

    // Unity's copy of a probe may have been rounded by up to this distance.
    const float Tolerance = 0.002f;
    // The side of the cubes that the probes are sorted into.
    const float Cube = 4 * Tolerance;

    public TextAsset json;

    Probe[] Read() => JsonUtility.FromJson<Export>(json.text).probes;

#if UNITY_EDITOR
    [ContextMenu("Place the probes")]
    public void Place()
    {
        GetComponent<LightProbeGroup>().probePositions = Read().Select(probe => probe.Position).ToArray();
    }
#endif

    public void Start()
    {
        // Unity may put the probes in another order, so each is looked up by its place.
        ILookup<(long, long, long), Probe> byCube = Read().ToLookup(probe => (Step(probe.x), Step(probe.y), Step(probe.z)));
        Vector3[] positions = LightmapSettings.lightProbes.positions;
        SphericalHarmonicsL2[] light = LightmapSettings.lightProbes.bakedProbes;
        for (int index = 0; index < positions.Length; index++)
        {
            Probe probe = Nearest(byCube, positions[index]);
            for (int k = 0; probe != null && k < 27; k++)
            {
                light[index][k % 3, k / 3] = probe.sh[k];
            }
        }
        LightmapSettings.lightProbes.bakedProbes = light;
    }

    // Which cube a coordinate falls in, along its axis.
    static long Step(float coordinate) => (long)Math.Floor(coordinate / (double)Cube);

    static long[] StepsNear(float coordinate) => new[] { Step(coordinate - Tolerance), Step(coordinate + Tolerance) };

    // Null if the file has no probe there.
    static Probe Nearest(ILookup<(long, long, long), Probe> byCube, Vector3 position)
    {
        var cubes = from x in StepsNear(position.x)
                    from y in StepsNear(position.y)
                    from z in StepsNear(position.z)
                    select (x, y, z);
        var near = cubes.Distinct().SelectMany(cube => byCube[cube]);
        return near.OrderBy(probe => (probe.Position - position).sqrMagnitude).FirstOrDefault();
    }
}
