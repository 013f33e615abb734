namespace GaitCloud.Web.Parts;

public enum Tone
{
    Plain,
    Good,
    Busy,
    Caution,
    Bad,
}
