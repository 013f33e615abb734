namespace GaitCloud.Web.Parts;

/// <summary>What a tag's or a notice's colour says.</summary>
public enum Tone
{
    Plain,
    Good,
    Busy,
    Caution,
    Bad,
}
