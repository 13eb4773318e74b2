// Stand-ins for the Unity types that the example loader uses, so that it can be compiled and run.

using System;

namespace UnityEngine
{
    public struct Vector3
    {
        // How many distances have been taken.
        public static long Distances;

        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
        public float sqrMagnitude { get { Distances++; return x * x + y * y + z * z; } }
        public static Vector3 operator -(Vector3 a, Vector3 b) => new Vector3(a.x - b.x, a.y - b.y, a.z - b.z);
    }

    public static class JsonUtility
    {
        // What any text is parsed to.
        public static object Parsed;

        public static T FromJson<T>(string json) => (T)Parsed;
    }

    public class MonoBehaviour { public T GetComponent<T>() => default(T); }
    public class TextAsset { public string text; }
    public class LightProbeGroup { public Vector3[] probePositions; }
    public class LightProbes { public Vector3[] positions; public Rendering.SphericalHarmonicsL2[] bakedProbes; }
    public static class LightmapSettings { public static LightProbes lightProbes; }
    public class RequireComponent : Attribute { public RequireComponent(Type type) { } }
    public class ContextMenu : Attribute { public ContextMenu(string name) { } }
}

namespace UnityEngine.Rendering
{
    public struct SphericalHarmonicsL2
    {
        float[,] factors;

        public float this[int rgb, int coefficient]
        {
            get { return factors == null ? 0 : factors[rgb, coefficient]; }
            set { (factors = factors ?? new float[3, 9])[rgb, coefficient] = value; }
        }
    }
}
